//! Weighted cosine similarity over embeddings that join a title and an image.

use wlsh::{Index, Metric, Points, Search, Weights};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Two coordinates of title, then two of image.
    let items = [[0.9, 0.1, -0.8, 0.6], [-0.7, 0.7, 0.1, 1.0], [-0.5, -0.9, -0.9, -0.4]];
    let index = Index::builder(Metric::Cosine).build(Points::new(items.as_flattened(), 4)?)?;

    let query = [1.0, 0.0, 0.0, 1.0];
    for (title, image, expected) in [(0.7, 0.3, 0), (0.0, 1.0, 1)] {
        let weights = Weights::fields(4, [(0..2, title), (2..4, image)])?;
        let nearest = index.search(&query, &weights, &Search::nearest(1))?.neighbours[0];
        println!("title {title}, image {image}: item {}, cosine {:.3}", nearest.id, 1.0 - nearest.distance);
        assert_eq!(nearest.id, expected);
    }
    Ok(())
}

#[test]
fn runs() -> Result<(), Box<dyn std::error::Error>> {
    main()
}
