//! One collection of embeddings of titles and pictures, a price, a brand and a rating: weighted, filtered and boosted.

use wlsh::{Collection, Field, Filter, Missing, Record, Request};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let fields = [
        Field::with_metric("title", 2, "cosine")?,
        // An item with no picture counts as one whose picture is no nearer than most.
        Field::with_metric("image", 3, "cosine")?.missing(Missing::Typical),
        Field::number("price"),
        Field::category("brand"),
        Field::number("stars"),
    ];
    let item = |id, title: [f32; 2], image: Option<[f32; 3]>, price: f64, brand: &str, stars: f64| {
        Record::new(id)
            .with("title", title)
            .with("image", image)
            .with("price", price)
            .with("brand", brand)
            .with("stars", stars)
    };
    let shop = Collection::new(fields)?;
    shop.upsert([
        item("chair", [0.9, 0.1], Some([0.0, 0.1, 1.0]), 120.0, "Oak", 3.0),
        item("stool", [0.2, 0.9], Some([1.0, 0.1, 0.0]), 95.0, "Oak", 4.0),
        item("lamp", [0.7, 0.7], None, 30.0, "Lux", 5.0),
    ])?;

    // The query has no brand, so brands do not count.
    let wish = |title, image, price| {
        let query =
            Request::nearest(1).value("title", [1.0, 0.0]).value("image", [1.0, 0.0, 0.0]).value("price", 35);
        query.weight("title", title).weight("image", image).weight("price", price)
    };
    // By its title the chair is nearest, but it costs too much, and the lamp is of another brand.
    let cheap_oak = Filter::all([Filter::at_most("price", 100), Filter::equals("brand", "Oak")]);
    for (words, request, expected) in [
        ("by title", wish(0.9, 0.1, 0.0), "chair"),
        ("by picture", wish(0.1, 0.9, 0.0), "stool"),
        ("by both, and by price", wish(0.5, 0.5, 0.01), "lamp"),
        ("Oak, up to 100", wish(1.0, 0.0, 0.0).filter(cheap_oak), "stool"),
        ("well rated", wish(1.0, 0.0, 0.0).boost("stars", 0.2), "lamp"),
    ] {
        let hit = &shop.search(&request)?[0];
        println!(
            "{words}: {} for {:?}, at {:.3}",
            hit.record.id(),
            hit.record["price"].as_number(),
            hit.distance
        );
        assert_eq!(hit.record.id(), &expected.into());
    }
    Ok(())
}

#[test]
fn runs() -> Result<(), Box<dyn std::error::Error>> {
    main()
}
