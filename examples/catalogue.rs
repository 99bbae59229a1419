//! One index over embeddings of titles and pictures, a price and a brand, weighted by name.

use wlsh::{Field, Fields, Index, Search};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let fields = Fields::new([
        Field::with_metric("title", 2, "cosine")?,
        Field::with_metric("image", 3, "cosine")?,
        Field::number("price"),
        Field::category("brand"),
    ])?;
    // Row after row. The lamp has no picture.
    let titles = [0.9f32, 0.1, 0.2, 0.9, 0.7, 0.7];
    let images = [0.0f32, 0.1, 1.0, 1.0, 0.1, 0.0, f32::NAN, f32::NAN, f32::NAN];
    let items = fields.points([
        ("title", titles[..].into()),
        ("image", images[..].into()),
        ("price", [120.0, 95.0, 30.0][..].into()),
        ("brand", ["Oak", "Oak", "Lux"][..].into()),
    ])?;
    let index = Index::builder(fields).text_ids(["chair", "stool", "lamp"]).build(items.points())?;

    // The query has no brand, so brands do not count.
    let (fields, title, image) = (index.family(), [1.0, 0.0], [1.0, 0.0, 0.0]);
    let query =
        fields.query([("title", title[..].into()), ("image", image[..].into()), ("price", 35.0.into())])?;
    for ([title, image, price], expected) in
        [([0.9, 0.1, 0.0], "chair"), ([0.1, 0.9, 0.0], "stool"), ([0.5, 0.5, 0.01], "lamp")]
    {
        let weights = fields.weights([("title", title), ("image", image), ("price", price)])?;
        let nearest = index.search(&query, &weights, &Search::nearest(1))?.neighbours[0];
        let name = index.text_id(nearest.id).unwrap_or_default();
        println!("title {title}, image {image}, price {price}: {name}, at {:.3}", nearest.distance);
        assert_eq!(name, expected);
    }
    Ok(())
}

#[test]
fn runs() -> Result<(), Box<dyn std::error::Error>> {
    main()
}
