//! How much a title that is not known in full resembles part of a position. The words around a
//! name tell the object's own `drone_height` from a `wave_height`.

use super::titles::{SOURCES, has_word, is_in, words};
use super::units::{ANGLES, LENGTHS};

/// With one of these a column tells of a quantity, and does not hold it: `altitude_error`.
const DERIVED: &str = "accuracy acc accel acceleration error err rate speed velocity vel sigma std \
                       sd stddev uncertainty gain loss change delta diff source type mode valid";
const ALTITUDES: &str = "altitude altitud altimeter altura elevation height hoehe hauteur hoogte \
                         elev alt ele hgt ht hae hmsl amsl msl asl agl";
/// Beside a name, these leave it the object's own.
const OWN: &str = "antenna ant receiver sensor device own ownship aircraft plane drone uav balloon \
                   vehicle flight flug ekf ins imu ahrs nav rtk ppk fused filtered smoothed raw \
                   est estimated corrected enhanced calc calculated measured current cur true \
                   indicated ind abs absolute global geom geodetic ell ellip elip ellipsoidal \
                   sealevel egm nn in value val unit units uom mm cm b h z";
/// These make a height one above the ground or the start, which is no rival to an altitude.
const ABOVE_GROUND: &str = "agl ground terrain radar radio rad rel relative takeoff";

pub fn is_derived(title: &str) -> bool {
    has_word(title, DERIVED)
}

/// Whether the title has one of these names anywhere. The first is also found inside a word.
pub fn may_be_angle(title: &str, names: &str) -> bool {
    let in_full = names.split(' ').next().unwrap_or(names);
    (has_word(title, names) || title.to_lowercase().contains(in_full)) && !is_derived(title)
}

pub fn is_own_angle(title: &str, names: &str) -> bool {
    is_own(&words(title), names, |word| ANGLES.of_words(&[word.to_owned()]).is_ok())
}

/// Whether the title names a height, whatever has that height.
pub fn may_be_altitude(title: &str) -> bool {
    const WORDS: &str = "alt elev ele hgt ht hae msl amsl hmsl asl agl";
    const PARTS: &str = "altitud elevation height höhe hoehe hauteur hoogte";
    const OTHER_WORDS: &str = "alter alternate alternative alternator elevator elevon salt halt \
                               asphalt cobalt basalt";
    let is_altitude = |word: &String| {
        let has_affix =
            word.starts_with("alt") || word.starts_with("elev") || word.ends_with("alt");
        is_in(WORDS, word) || (has_affix && !is_in(OTHER_WORDS, word))
    };
    let has_part = PARTS.split(' ').any(|part| title.to_lowercase().contains(part));
    (has_part || words(title).iter().any(is_altitude)) && !is_derived(title)
}

/// Whether the title names the object's own height, above anything.
pub fn is_own_altitude(title: &str) -> bool {
    let mut words = words(&title.replace(['ö', 'Ö'], "oe").replace(['ü', 'Ü'], "ue"));
    if let Some(reference) = words.iter().position(|word| is_in("above over ueber", word)) {
        words.truncate(reference);
    }
    let is_pressure = has_word(title, "pressure") && !words.concat().contains("alt");
    // A `ground_height` is the ground's.
    let is_reference = |word: &str| is_in(ABOVE_GROUND, word) && !is_in("ground terrain", word);
    let fits = |word: &str| is_reference(word) || LENGTHS.of_words(&[word.to_owned()]).is_ok();
    !is_pressure && is_own(&words, ALTITUDES, fits)
}

pub fn is_above_ground(title: &str) -> bool {
    has_word(title, ABOVE_GROUND) || has_word(title, "radalt relalt")
}

/// Whether one of these names is among the words, or inside one, and the rest says only how or in
/// what unit it was measured.
fn is_own(words: &[String], names: &str, is_unit: impl Fn(&str) -> bool) -> bool {
    let is_qualifier = |word: &str| {
        let word = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
        word.is_empty() || is_in(OWN, word) || is_in(SOURCES, word) || is_unit(word)
    };
    let is_name = |word: &String| {
        let mut affixes = names.split(' ').filter_map(|name| word.split_once(name));
        affixes.any(|(before, after)| is_qualifier(before) && is_qualifier(after))
    };
    words.iter().any(is_name) && words.iter().all(|word| is_name(word) || is_qualifier(word))
}
