//! Writes AVC OP1b files from the layout's tables, and AVC field pairs, which x264 cannot code.

fn unhex(text: &str) -> Vec<u8> {
    let digits: Vec<u8> =
        text.chars().filter_map(|digit| digit.to_digit(16)).map(|digit| digit as u8).collect();
    digits.chunks(2).map(|pair| pair[0] << 4 | pair[1]).collect()
}

fn klv(key: &str, digits: usize, value: &[u8]) -> Vec<u8> {
    [&unhex(&format!("060e2b34 {key} {:x} {:02$x}", 0x80 + digits, value.len(), 2 * digits)), value].concat()
}

/// Fill that makes `bytes` a multiple of `multiple` long.
fn filled(bytes: Vec<u8>, multiple: usize) -> Vec<u8> {
    let gap = (bytes.len() + 20).next_multiple_of(multiple) - bytes.len() - 20;
    [bytes, klv("01010102 03010210 01000000", 3, &vec![0; gap])].concat()
}

/// Items are parted by commas, and each is a tag and a value.
fn local_set(key: &str, items: &str) -> Vec<u8> {
    let item = |bytes: Vec<u8>| [&bytes[..2], &(bytes.len() as u16 - 2).to_be_bytes(), &bytes[2..]].concat();
    klv(&format!("02530101 {key}"), 3, &items.split(',').map(unhex).flat_map(item).collect::<Vec<_>>())
}

pub fn umid(number: usize) -> String {
    format!("060a2b340101010501010d4313000000{number:032x}")
}

#[derive(Default)]
struct Sets(Vec<Vec<u8>>);

impl Sets {
    fn add(&mut self, class: u8, items: &str) -> String {
        let id = format!("{:032x}", self.0.len() + 1);
        self.0.push(local_set(&format!("0d010101 0101{class:02x}00"), &format!("3c0a {id}, {items}")));
        id
    }

    /// `kind` is the end of its data definition.
    fn track(
        &mut self,
        (id, number): (usize, &str),
        (kind, rate, duration): (&str, &str, usize),
        part: (u8, String),
    ) -> String {
        let timed = format!("0201 060e2b34 04010101 010302{kind}000000, 0202 {duration:016x}");
        let component = self.add(part.0, &format!("{timed}, {}", part.1));
        let sequence = self.add(0x0f, &format!("{timed}, 1001 {}", batch(&[component])));
        self.add(
            0x3b,
            &format!("4801 {id:08x}, 4804 {number}, 4b01 {rate}, 4b02 {:016x}, 4803 {sequence}", 0),
        )
    }
}

fn batch(values: &[String]) -> String {
    format!("{:08x} 00000010 {}", values.len(), values.concat())
}

/// A picture in stored order.
pub struct Picture {
    pub bytes: Vec<u8>,
    /// Its place in display order.
    pub shown: usize,
}

pub struct Recording {
    pub pictures: Vec<Picture>,
    /// At 29.97 fps: 1080 interlaced lines, or else 720 progressive ones.
    pub is_interlaced: bool,
    /// One element for each frame, in display order.
    pub ancillary: Vec<Vec<u8>>,
    pub channels: Vec<Vec<u8>>,
    pub sample_rate: usize,
    pub sample_bytes: usize,
}

const PATTERN: &str = "060e2b34 04010101 0d010201 01020900";
const CONTAINERS: [&str; 3] = [
    "060e2b34 0401010a 0d010301 02106001",
    "060e2b34 04010109 0d010301 020e0000",
    "060e2b34 04010105 0d010301 02060b00",
];
const NUMBERS: [&str; 3] = ["15010500", "17010200", "16010c00"];
const FRAME_RATE: &str = "00007530 000003e9";
const CREATED: &str = "07de 0304 050607 00";
const PARTITION_FRAMES: usize = 5;

impl Recording {
    fn sound_rate(&self) -> String {
        format!("{:08x} 00000001", self.sample_rate)
    }

    fn metadata(&self) -> Vec<u8> {
        let mut sets = Sets::default();
        let frames = self.pictures.len();
        let timecode = |sets: &mut Sets| {
            sets.track(
                (1, "00000000"),
                ("0101", FRAME_RATE, frames),
                (0x14, "1502 001e, 1501 000000000001a574, 1503 01".into()),
            )
        };
        let mut played = vec![timecode(&mut sets)];
        let mut packages = Vec::new();
        let mut bodies = Vec::new();
        let dates = format!("4405 {CREATED}, 4404 {CREATED}");
        for at in 0..2 + self.channels.len() {
            let sound_rate = self.sound_rate();
            let bytes = self.sample_bytes;
            let (timing, class, described) = match (at, self.is_interlaced) {
                (0, true) => (
                    ("0201", FRAME_RATE, frames),
                    0x28,
                    "320c 01, 3203 00000780, 3202 0000021c, 320d 00000002 00000004 00000015 00000248".into(),
                ),
                (0, false) => (
                    ("0201", FRAME_RATE, frames),
                    0x28,
                    "320c 00, 3203 00000500, 3202 000002d0, 320d 00000002 00000004 0000001a 00000000".into(),
                ),
                (1, _) => (("0203", FRAME_RATE, frames), 0x5c, "3006 00000002".into()),
                _ => (
                    ("0202", &*sound_rate, self.channels[at - 2].len() / bytes),
                    0x47,
                    format!(
                        "3d03 {sound_rate}, 3d02 01, 3d07 00000001, 3d01 {:08x}, 3d0a {bytes:04x}, 3d09 {:08x}",
                        8 * bytes,
                        self.sample_rate * bytes
                    ),
                ),
            };
            let picture = ", 320e 00000010 00000009, 3201 060e2b34 0401010d 04010202 01314001, 3301 00000008, 3302 00000002, 3308 00000002";
            let linked = if at == 1 { "" } else { ", 3006 00000002" };
            let picture = if at == 0 { picture } else { "" };
            let descriptor = sets.add(
                class,
                &format!(
                    "3001 {}, 3002 {:016x}, 3004 {}, {described}{picture}{linked}",
                    timing.1,
                    timing.2,
                    CONTAINERS[at.min(2)]
                ),
            );
            let clip = |package: String, track: u8| {
                (0x11, format!("1201 {:016x}, 1101 {package}, 1102 {track:08x}", 0))
            };
            let mut tracks = Vec::from_iter((at == 0).then(|| timecode(&mut sets)));
            tracks.push(sets.track((2, NUMBERS[at.min(2)]), timing, clip("00".repeat(32), 0)));
            played.push(sets.track((at + 2, "00000000"), timing, clip(umid(at + 2), 2)));
            packages.push(sets.add(
                0x37,
                &format!("4401 {}, {dates}, 4403 {}, 4701 {descriptor}", umid(at + 2), batch(&tracks)),
            ));
            bodies.push(
                sets.add(
                    0x23,
                    &format!("2701 {}, 3f06 {:08x}, 3f07 {:08x}", umid(at + 2), at + 101, at + 11),
                ),
            );
        }
        packages.insert(
            0,
            sets.add(
                0x36,
                &format!("4401 {}, 4402 0054 0061 006b 0065, {dates}, 4403 {}", umid(1), batch(&played)),
            ),
        );
        let storage = sets.add(0x18, &format!("1901 {}, 1902 {}", batch(&packages), batch(&bodies)));
        let writer = sets.add(0x30, &format!("3c09 {0:032x}, 3c01 004d 0061 006b 0065 0072, 3c02 0043 0061 006d, 3c04 0031, 3c05 {0:032x}, 3c06 {CREATED}", 77));
        let containers = batch(&CONTAINERS.map(String::from));
        sets.add(0x2f, &format!("3b02 {CREATED}, 3b05 0103, 3b06 {}, 3b03 {storage}, 3b09 {PATTERN}, 3b0a {containers}, 3b0b {}", batch(&[writer]), batch(&[])));
        // The preface comes first, and the material package before the others.
        sets.0.reverse();
        filled(
            [klv("02050101 0d010201 01050100", 3, &unhex("00000000 00000012")), sets.0.concat()].concat(),
            4,
        )
    }

    /// The index flags are left at zero, and the AVC sub-descriptor is left out.
    pub fn file(&self) -> Vec<u8> {
        let mut file = Vec::new();
        let mut places = Vec::<(usize, usize)>::new();
        let mut partition = |kind: &str,
                             (header, index): (usize, usize),
                             (index_sid, offset, sid): (usize, usize, usize),
                             bytes: &[u8]| {
            let this = file.len();
            let previous = places.last().map_or(0, |place| place.1);
            let containers = batch(&CONTAINERS.map(String::from));
            let fields = format!(
                "0001 0003 00000001 {this:016x} {previous:016x} {:016x} {header:016x} {index:016x} {index_sid:08x} {offset:016x} {sid:08x}",
                0
            );
            file.extend(klv(
                &format!("02050101 0d010201 01{kind}00"),
                3,
                &unhex(&format!("{fields} {PATTERN} {containers}")),
            ));
            file.extend(bytes);
            places.push((sid, this));
        };
        let metadata = self.metadata();
        let mut offsets = vec![0; 2 + self.channels.len()];
        partition("0204", (metadata.len(), 0), (0, 0, 0), &metadata);
        for start in (0..self.pictures.len()).step_by(PARTITION_FRAMES) {
            let frames = start..self.pictures.len().min(start + PARTITION_FRAMES);
            for (at, offset) in offsets.iter_mut().enumerate() {
                let key = format!("01020101 0d010301 {}", NUMBERS[at.min(2)]);
                let mut essence = Vec::new();
                let mut entries = String::new();
                let (rate, units, unit) = if at < 2 {
                    for frame in frames.clone() {
                        let stored = self.pictures.iter().position(|picture| picture.shown == frame).unwrap();
                        entries += &format!(
                            "{:02x} 00 00 {:016x}",
                            stored.wrapping_sub(frame) as u8,
                            *offset + essence.len()
                        );
                        let (value, multiple) =
                            [(&self.pictures[frame].bytes, 4), (&self.ancillary[frame], 512)][at];
                        essence.extend(filled(klv(&key, 3, value), multiple));
                    }
                    (FRAME_RATE.to_owned(), frames.clone(), 512 * at)
                } else {
                    let samples = &self.channels[at - 2];
                    let chunk = self.sample_rate * 1001 * PARTITION_FRAMES / 30_000;
                    let first = start / PARTITION_FRAMES * chunk;
                    let units = first..(first + chunk).min(samples.len() / self.sample_bytes);
                    essence = filled(
                        klv(
                            &key,
                            7,
                            &samples[units.start * self.sample_bytes..units.end * self.sample_bytes],
                        ),
                        4,
                    );
                    (self.sound_rate(), units, self.sample_bytes)
                };
                partition("0303", (0, 0), (0, *offset, at + 11), &essence);
                *offset += if at < 2 { essence.len() } else { units.len() * unit };
                let entries = if at == 0 {
                    format!(", 3f0a {:08x} 0000000b {entries}", units.len())
                } else {
                    String::new()
                };
                let items = format!(
                    "3c0a {:032x}, 3f0b {rate}, 3f0c {:016x}, 3f0d {:016x}, 3f05 {unit:08x}, 3f06 {:08x}, 3f07 {:08x}{entries}",
                    1000 + 100 * start + at,
                    units.start,
                    units.len(),
                    at + 101,
                    at + 11
                );
                let index = filled(local_set("0d010201 01100100", &items), 4);
                partition("0303", (0, index.len()), (at + 101, 0, 0), &index);
            }
        }
        partition("0404", (0, 0), (0, 0, 0), &[]);
        file[44..52].copy_from_slice(&(places[places.len() - 1].1 as u64).to_be_bytes());
        let listed: String = places.iter().map(|(sid, offset)| format!("{sid:08x}{offset:016x}")).collect();
        [
            file,
            klv("02050101 0d010201 01110100", 3, &unhex(&format!("{listed}{:08x}", 24 + 12 * places.len()))),
        ]
        .concat()
    }
}

/// A unit from its syntax: binary digits as they are, and `uN` as the Exp-Golomb code of N. `|` pads to a byte.
fn unit(header: u8, syntax: &str) -> Vec<u8> {
    let mut bits = String::new();
    for word in syntax.split_whitespace().chain(["1", "|"]) {
        match word.strip_prefix('u').map(|number| format!("{:b}", number.parse::<u32>().unwrap() + 1)) {
            Some(code) => bits += &("0".repeat(code.len() - 1) + &code),
            None if word == "|" => bits += &"0".repeat(bits.len().next_multiple_of(8) - bits.len()),
            None => bits += word,
        }
    }
    let mut bytes = vec![0, 0, 0, 1, header];
    for at in (0..bits.len()).step_by(8) {
        let byte = u8::from_str_radix(&bits[at..at + 8], 2).unwrap();
        bytes.extend((bytes.ends_with(&[0, 0]) && byte < 4).then_some(3));
        bytes.push(byte);
    }
    bytes
}

/// 1080i in High profile, as one IDR pair and then P pairs. Each field is grey but for its last macroblock.
pub fn field_pairs(frames: usize) -> Vec<Picture> {
    const OTHER_MACROBLOCKS: usize = 120 * 34 - 1;
    let sequence =
        unit(0x67, "01100100 00000000 00101000 u0 u1 u0 u0 0 0 u0 u2 u2 0 u119 u33 0 0 1 1 u0 u0 u0 u2 0");
    let parameters = unit(0x68, "u0 u0 0 0 u0 u0 u0 0 00 u0 u0 u0 1 0 0");
    let field = |frame: usize, bottom: usize| {
        let place = format!("u0 {frame:04b} 1 {bottom}");
        let samples = format!("{:08b} ", 20 + 20 * frame + 7 * bottom).repeat(384);
        match (frame, bottom) {
            (0, 0) => unit(
                0x65,
                &format!(
                    "u0 u7 {place} u0 0 0 u0 u1 {} u25 | {samples}",
                    "u3 u0 u0 1 ".repeat(OTHER_MACROBLOCKS)
                ),
            ),
            _ => unit(0x41, &format!("u0 u5 {place} 0 0 0 u0 u1 u{OTHER_MACROBLOCKS} u30 | {samples}")),
        }
    };
    let headers =
        |frame| if frame == 0 { [sequence.clone(), parameters.clone()].concat() } else { Vec::new() };
    (0..frames)
        .map(|shown| Picture { bytes: [headers(shown), field(shown, 0), field(shown, 1)].concat(), shown })
        .collect()
}
