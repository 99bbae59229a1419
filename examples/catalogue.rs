//! One index over embeddings of titles and pictures, a price, a brand and a rating: weighted, filtered and boosted.

use wlsh::{Field, Fields, Index, Missing, Search};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let fields = Fields::new([
        Field::with_metric("title", 2, "cosine")?,
        // An item with no picture counts as one whose picture is no nearer than most.
        Field::with_metric("image", 3, "cosine")?.missing(Missing::Typical),
        Field::number("price"),
        Field::category("brand"),
        Field::number("stars"),
    ])?;
    // Row after row. The lamp has no picture.
    let titles = [0.9f32, 0.1, 0.2, 0.9, 0.7, 0.7];
    let images = [0.0f32, 0.1, 1.0, 1.0, 0.1, 0.0, f32::NAN, f32::NAN, f32::NAN];
    let items = fields.points([
        ("title", titles[..].into()),
        ("image", images[..].into()),
        ("price", [120.0, 95.0, 30.0][..].into()),
        ("brand", ["Oak", "Oak", "Lux"][..].into()),
        ("stars", [3.0, 4.0, 5.0][..].into()),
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

    // By its title the chair is nearest, but it costs too much, and the lamp is of another brand.
    let weights = fields.weights([("image", 0.0), ("price", 0.0)])?;
    let (cheap, oak) = (fields.within("price", ..=100.0)?, fields.one_of("brand", "Oak")?);
    for (wish, search, expected) in [
        ("Oak, up to 100", Search::nearest(1).matching(cheap).matching(oak), "stool"),
        ("well rated", Search::nearest(1).boost(fields.number("stars")?, 0.2), "lamp"),
    ] {
        let nearest = index.search(&query, &weights, &search)?.neighbours[0];
        let name = index.text_id(nearest.id).unwrap_or_default();
        println!("{wish}: {name}, at {:.3}", nearest.distance);
        assert_eq!(name, expected);
    }
    Ok(())
}

#[test]
fn runs() -> Result<(), Box<dyn std::error::Error>> {
    main()
}
