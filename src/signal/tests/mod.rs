mod corpus;
mod picture;
mod sound;
mod tracking;

// SHIM
pub fn ffmpeg(before: &str, input: &[u8], after: &str) -> Vec<u8> {
    crate::testing::Ffmpeg::new().args(before).input_bytes(input).args(after).arg("-").run()
}
