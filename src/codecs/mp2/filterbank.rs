//! The filter banks of ISO/IEC 11172-3: 32 samples to one sample of each of 32 bands, and back.
//!
//! Each band's filter is one low-pass prototype times a cosine. The cosines repeat, but for their sign, every
//! 64 samples. So the last 512 are weighted by the prototype and folded onto 64, and only those meet a cosine.

use std::f64::consts::PI;
use std::sync::LazyLock;

pub const BANDS: usize = 32;
const TAPS: usize = 512;

/// The standard's low-pass prototype up to its centre, in units of 2^-21.
const PROTOTYPE: [i32; TAPS / 2 + 1] = [
    0, -1, -1, -1, -1, -1, -1, -2, -2, -2, -2, -3, -3, -4, -4, -5, -5, -6, -7, -7, -8, -9, -10, -11, -13,
    -14, -16, -17, -19, -21, -24, -26, -29, -31, -35, -38, -41, -45, -49, -53, -58, -63, -68, -73, -79, -85,
    -91, -97, -104, -111, -117, -125, -132, -139, -147, -154, -161, -169, -176, -183, -190, -196, -202, -208,
    -213, -218, -222, -225, -227, -228, -228, -227, -224, -221, -215, -208, -200, -189, -177, -163, -146,
    -127, -106, -83, -57, -29, 2, 36, 72, 111, 153, 197, 244, 294, 347, 401, 459, 519, 581, 645, 711, 779,
    848, 919, 991, 1064, 1137, 1210, 1283, 1356, 1428, 1498, 1567, 1634, 1698, 1759, 1817, 1870, 1919, 1962,
    2001, 2032, 2057, 2075, 2085, 2087, 2080, 2063, 2037, 2000, 1952, 1893, 1822, 1739, 1644, 1535, 1414,
    1280, 1131, 970, 794, 605, 402, 185, -45, -288, -545, -814, -1095, -1388, -1692, -2006, -2330, -2663,
    -3004, -3351, -3705, -4063, -4425, -4788, -5153, -5517, -5879, -6237, -6589, -6935, -7271, -7597, -7910,
    -8209, -8491, -8755, -8998, -9219, -9416, -9585, -9727, -9838, -9916, -9959, -9966, -9935, -9863, -9750,
    -9592, -9389, -9139, -8840, -8492, -8092, -7640, -7134, -6574, -5959, -5288, -4561, -3776, -2935, -2037,
    -1082, -70, 998, 2122, 3300, 4533, 5818, 7154, 8540, 9975, 11455, 12980, 14548, 16155, 17799, 19478,
    21189, 22929, 24694, 26482, 28289, 30112, 31947, 33791, 35640, 37489, 39336, 41176, 43006, 44821, 46617,
    48390, 50137, 51853, 53534, 55178, 56778, 58333, 59838, 61289, 62684, 64019, 65290, 66494, 67629, 68692,
    69679, 70590, 71420, 72169, 72835, 73415, 73908, 74313, 74630, 74856, 74992, 75038,
];

/// The prototype's weight of a sample so old, with the sign that folding onto 64 values needs.
fn tap(age: usize) -> f32 {
    let sign = if (age / 64).is_multiple_of(2) { 1.0 } else { -1.0 };
    sign * PROTOTYPE[age.min(TAPS - age)] as f32 / (1 << 21) as f32
}

/// Oldest sample first.
static WINDOW: LazyLock<[f32; TAPS]> = LazyLock::new(|| std::array::from_fn(|index| tap(TAPS - 1 - index)));

/// Newest first, and with the gain that makes up for each band having one sample in 32.
static SYNTHESIS_WINDOW: LazyLock<[f32; TAPS]> =
    LazyLock::new(|| std::array::from_fn(|age| BANDS as f32 * tap(age)));

static DEMODULATION: LazyLock<[[f32; 64]; BANDS]> = LazyLock::new(|| {
    std::array::from_fn(|band| {
        std::array::from_fn(|age| libm::cos(((2 * band + 1) * (age + 16)) as f64 * PI / 64.0) as f32)
    })
});

static MODULATION: LazyLock<[[f32; BANDS]; 64]> = LazyLock::new(|| {
    std::array::from_fn(|index| {
        let age = (63 - index) as f64;
        std::array::from_fn(|band| libm::cos((2 * band + 1) as f64 * (age - 16.0) * PI / 64.0) as f32)
    })
});

/// One channel's filter.
pub struct Analysis {
    history: [f32; TAPS],
}

impl Analysis {
    pub fn new() -> Self {
        Self { history: [0.0; TAPS] }
    }

    pub fn split(&mut self, samples: [f32; BANDS]) -> [f32; BANDS] {
        self.history.copy_within(BANDS.., 0);
        self.history[TAPS - BANDS..].copy_from_slice(&samples);
        let mut folded = [0.0; 64];
        for (samples, weights) in self.history.as_chunks::<64>().0.iter().zip(WINDOW.as_chunks::<64>().0) {
            (0..64).for_each(|index| folded[index] += samples[index] * weights[index]);
        }
        let mut bands = [0.0; BANDS];
        for (value, cosines) in folded.iter().zip(&*MODULATION) {
            bands.iter_mut().zip(cosines).for_each(|(band, cosine)| *band += value * cosine);
        }
        bands
    }
}

/// One channel's inverse filter.
#[derive(Clone)]
pub struct Synthesis {
    /// A ring of the last steps, each as one period of the sum of its bands' cosines.
    history: [[f32; 64]; TAPS / BANDS],
    newest: usize,
}

impl Default for Synthesis {
    fn default() -> Self {
        Self { history: [[0.0; _]; _], newest: 0 }
    }
}

impl Synthesis {
    pub fn join(&mut self, bands: &[f32; BANDS]) -> [f32; BANDS] {
        let mut period = [0.0; 64];
        for (value, cosines) in bands.iter().zip(&*DEMODULATION).filter(|(value, _)| **value != 0.0) {
            period.iter_mut().zip(cosines).for_each(|(sum, cosine)| *sum += value * cosine);
        }
        let steps = self.history.len();
        self.newest = (self.newest + steps - 1) % steps;
        self.history[self.newest] = period;
        let mut samples = [0.0; BANDS];
        for (age, weights) in SYNTHESIS_WINDOW.as_chunks::<BANDS>().0.iter().enumerate() {
            let half = &self.history[(self.newest + age) % steps][age % 2 * BANDS..][..BANDS];
            (0..BANDS).for_each(|index| samples[index] += half[index] * weights[index]);
        }
        samples
    }
}
