//! The names of a place's two coordinates. Half the world's tools put the longitude first, and a swapped pair is
//! mostly a valid place.

use unicode_segmentation::UnicodeSegmentation;

/// Which of `names` is the latitude, if they are one and a longitude: `lat` and `lng`, say, or `pickup_longitude` and
/// `pickup_latitude`.
pub fn latitude_among(names: &[impl AsRef<str>]) -> Option<usize> {
    let says = |place: usize, words: &[&str]| {
        let name = names[place].as_ref().to_lowercase().replace(['_', '.'], " ");
        name.unicode_words().any(|word| words.contains(&word)) || name.contains(words[0])
    };
    let is_latitude = |&place: &usize| {
        says(place, &["latitude", "lat"]) && says(1 - place, &["longitude", "lon", "long", "lng"])
    };
    (0..2).filter(|_| names.len() == 2).find(is_latitude)
}

/// Why the columns with these `names` are no place, if they have the longitude first.
pub fn objection_to_place(names: &[impl AsRef<str>]) -> Option<String> {
    (latitude_among(names)? == 1).then(|| {
        let [first, second] = [0, 1].map(|place| names[place].as_ref());
        format!("has the column {first:?} before {second:?}, but the latitude must come first")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_latitude_is_found_by_its_name() {
        assert_eq!(latitude_among(&["Lat", "Long"]), Some(0));
        assert_eq!(latitude_among(&["place.lng", "place.lat"]), Some(1));
        assert_eq!(latitude_among(&["decimalLongitude", "decimalLatitude"]), Some(1));
        for names in [&["along", "plateau"][..], &["lat"], &["lat", "lon", "height"]] {
            assert_eq!(latitude_among(names), None);
        }
    }
}
