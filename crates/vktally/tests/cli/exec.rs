//! `vktally exec`. The drivers' tests use the extensions that it offers.

use crate::fixture::*;

#[test]
fn streams_and_status_are_the_programs_own_and_nothing_is_left() {
    let scratch = Scratch::new();
    let script = r#"echo "$VKTALLY_EMULATE,$VKTALLY_CAPTURE"; echo err >&2; exit 7"#;
    for (line, out) in [("exec", ",\n"), ("exec --emulate", "1,\n")] {
        let ran = run(scratch.command(line).args(["--", "sh", "-c", script]));
        assert_eq!((ran.status, &*ran.out, &*ran.err), (Some(7), out, "err\n"));
    }
    let killed = run(scratch.command("exec -- sh -c").arg("kill -TERM $$"));
    assert_eq!(killed.status, Some(128 + 15));
    (scratch.run("exec -- no-such-program")).says(2, &["no-such-program", "PATH"]);
    assert_eq!(scratch.names(), [""; 0]);
}
