//! `vktally doctor`.

use crate::fixture::*;

#[test]
fn it_tells_how_each_stage_is_counted() {
    let report = Scratch::new().run("doctor").succeeds();
    has(
        &report,
        &["libvktally_layer.so", "loads", "fragment", "yes", "atomics"],
    );
}

#[test]
fn it_names_the_variable_that_hides_the_drivers() {
    let ran = run(Scratch::new()
        .command("doctor")
        .env("VK_DRIVER_FILES", "missing.json"));
    assert_eq!(ran.status, Some(1));
    has(&ran.out, &["no driver", "unset VK_DRIVER_FILES"]);
}
