//! Counts that are known without vktally. They show that a program's own shaders were counted,
//! and not just those with which its engine copies or composes pictures.

use vktally_tests::Recording;

/// The ball's fragment shader runs once for each pixel that it covers in the picture.
pub fn ball(recording: &Recording) {
    let covered = printed(recording, "covered pixels:");
    assert_invocations(recording, "fragment", covered);
}

/// `ripple.hook` makes a picture of 61 by 47 pixels from each of the five frames of `on_mpv.py`.
pub fn user_shader(recording: &Recording) {
    assert_invocations(recording, "fragment", 61 * 47 * 5);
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

#[track_caller]
fn assert_invocations(recording: &Recording, stage: &str, expected: u64) {
    let rows = recording.report("shader").rows;
    let of_stage = rows.iter().filter(|row| row.text("stage") == stage);
    let counted = Vec::from_iter(of_stage.map(|row| row.number("invocations")));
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
