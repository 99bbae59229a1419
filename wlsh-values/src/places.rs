//! The names of a place's two coordinates. Half the world's tools put the longitude first, and a swapped pair is
//! mostly a valid place.

/// Which of `names` is the latitude, if they are one and a longitude: `lat` and `lng`, say, `pickupLon` and `pickupLat`,
/// or `x` and `y`, of which maps make `x` the longitude.
pub fn latitude_among(names: &[impl AsRef<str>]) -> Option<usize> {
    let [first, second] = names else { return None };
    let wholes = [first.as_ref(), second.as_ref()];
    let innermost = wholes.map(|name| name.rsplit('.').next().unwrap_or(name));
    let is_latitude = |name| says(name, "y", &["latitude", "lat"]);
    let is_longitude = |name| says(name, "x", &["longitude", "lon", "long", "lng"]);
    [innermost, wholes]
        .into_iter()
        .find_map(|names| (0..2).find(|&at| is_latitude(names[at]) && is_longitude(names[1 - at])))
}

/// Whether `name` is the `axis`, has one of the `words`, or has the first of them anywhere.
fn says(name: &str, axis: &str, words: &[&str]) -> bool {
    let letters: Vec<char> = name.chars().collect();
    let mut own = letters
        .chunk_by(|a, b| a.is_alphabetic() && b.is_alphabetic() && !(a.is_lowercase() && b.is_uppercase()));
    name.eq_ignore_ascii_case(axis)
        || name.to_lowercase().contains(words[0])
        || own.any(|word| words.contains(&&*String::from_iter(word).to_lowercase()))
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
        for [latitude, longitude] in [
            ["Lat", "Long"],
            ["place.lat", "place.lng"],
            ["decimalLatitude", "decimalLongitude"],
            ["pickupLat", "pickupLon"],
            ["LAT1", "LON1"],
            ["lat_lon.lat", "lat_lon.lon"],
            ["lat.value", "lon.value"],
            ["geometry.y", "geometry.x"],
        ] {
            assert_eq!(
                [latitude_among(&[latitude, longitude]), latitude_among(&[longitude, latitude])],
                [Some(0), Some(1)]
            );
        }
        for names in [&["along", "plateau"][..], &["lat"], &["lat", "lon", "height"], &["size_x", "size_y"]] {
            assert_eq!(latitude_among(names), None);
        }
    }
}
