//! Distances of your own on strings, series and sets of vectors, each as one term of a weighted sum.

mod edit;
mod max_sim;
mod warping;

use wlsh::conformance::check_field;
use wlsh::{Collection, Field, Filter, Record, Request};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let title = Field::custom("title", edit::Edit);
    let melody = Field::custom("melody", warping::Warping);
    let lyrics = Field::custom("lyrics", max_sim::MaxSim(2));
    let (sun, moon, rain) = (vec![1.0f32, 0.0], vec![0.6, 0.8], vec![-1.0, 0.0]);

    check_field(&title, ["Daybreak", "Nocturne", "Étude", "Drizzle"])?;
    check_field(&melody, [vec![0.0, 2.0, 4.0], vec![7.0, 7.0, 5.0, 0.0], vec![3.0]])?;
    check_field(&lyrics, [vec![sun.clone(), moon.clone()], vec![rain.clone()]])?;

    let songs = Collection::new([title, melody, lyrics, Field::number("year")])?;
    let song = |id, title, melody: &[f64], lyrics: Vec<Vec<f32>>, year| {
        Record::new(id).with("title", title).with("melody", melody).with("lyrics", lyrics).with("year", year)
    };
    songs.upsert([
        song(1, "Daybreak", &[0.0, 2.0, 4.0, 7.0], vec![sun.clone()], 1998),
        song(2, "Nocturne", &[7.0, 5.0, 4.0, 0.0], vec![moon, rain.clone()], 2004),
        song(3, "Daybreaks", &[0.0, 2.0, 4.0], vec![sun.clone(), rain], 1961),
    ])?;

    // A misspelt title, a tune that was hummed too slowly, and one word.
    let wish = Request::nearest(2)
        .value("title", "Daybrake")
        .value("melody", [0.0, 0.0, 2.0, 2.0, 4.0, 4.0, 7.0])
        .value("lyrics", vec![sun])
        .weight("title", 0.5)
        .filter(Filter::at_least("year", 1990));
    let hits = songs.search(&wish.explain())?;
    for hit in hits.iter() {
        println!("{:?} at {:.2}: {:?}", hit.record["title"], hit.distance, hit.fields);
    }
    assert_eq!((hits[0].record.id(), hits[0].distance), (&1.into(), 0.0));
    Ok(())
}

#[test]
fn runs() -> Result<(), Box<dyn std::error::Error>> {
    main()
}
