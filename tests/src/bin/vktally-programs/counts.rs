//! Counts that are known without vktally. They show that a program's own shaders were counted,
//! and not just those with which its engine copies or composes pictures.

use vktally_tests::Recording;

/// The ball's fragment shader runs once for each pixel that it covers in the picture.
pub fn ball(recording: &Recording) {
    let covered = printed(recording, "covered pixels:");
    assert_invocations(recording, "fragment", covered);
}

/// `ripple.hook` makes a picture of 61 by 47 pixels from each of the five frames of `on_mpv.py`.
/// mpv sometimes renders a frame twice.
pub fn user_shader(recording: &Recording) {
    const PIXELS: u64 = 61 * 47;
    let counted = invocations(recording, "fragment");
    let fits = |count: &u64| count.is_multiple_of(PIXELS) && count / PIXELS >= 5;
    assert!(counted.iter().any(fits), "no user shader in {counted:?}");
}

/// Each of 20 frames draws the 12 triangles of a cube, with no index buffer.
pub fn cube(recording: &Recording) {
    assert_invocations(recording, "vertex", 20 * 12 * 3);
}

/// A product of M by K and K by N matrices takes 2MNK float operations.
pub fn matrix_product(recording: &Recording) {
    let expected = printed(recording, "multiplications and additions:");
    let counted: u64 = recording.report("shader").column("float").iter().sum();
    assert_eq!(counted, expected, "float operations");
}

/// Those of each shader of a stage.
fn invocations(recording: &Recording, stage: &str) -> Vec<u64> {
    let rows = recording.report("shader").rows;
    let of_stage = rows.iter().filter(|row| row.text("stage") == stage);
    of_stage.map(|row| row.number("invocations")).collect()
}

#[track_caller]
fn assert_invocations(recording: &Recording, stage: &str, expected: u64) {
    let counted = invocations(recording, stage);
    assert!(
        counted.contains(&expected),
        "no {stage} shader has {expected} invocations: {counted:?}"
    );
}

/// The number that the program printed after `label`.
#[track_caller]
fn printed(recording: &Recording, label: &str) -> u64 {
    let mut lines = recording.log.lines();
    let number = lines.find_map(|line| line.strip_prefix(label)?.trim().parse().ok());
    number.unwrap_or_else(|| panic!("no `{label}` in:\n{}", recording.log))
}
