//! The judge of traces: Perfetto's own trace processor, as WebAssembly under Node.

mod rpc;

use crate::paths;
use prost::Message;
use rpc::Rpc;
use serde_json::Value;
use std::io::{BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

/// What Perfetto held against a trace.
const COMPLAINTS: &str = "select name, value from stats where severity != 'info' and value != 0";

/// A trace, loaded into Perfetto's trace processor. Starting one costs far more than a query.
pub struct Perfetto {
    process: Child,
    replies: BufReader<ChildStdout>,
}

impl Perfetto {
    /// Loads a trace. Panics if Perfetto reports any error or lost data.
    pub fn load(trace: &[u8]) -> Self {
        let folder = paths::tools().join("perfetto");
        assert!(folder.exists(), "no Perfetto: run `cargo xtask setup`");
        let mut process = Command::new("node")
            // Compiling eleven megabytes well takes longer than any test's queries.
            .args(["--liftoff-only", "--wasm-lazy-compilation"])
            .arg(concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/src/perfetto/relay.mjs"
            ))
            .arg(folder)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("no Node: run `cargo xtask setup`");
        let replies = BufReader::new(process.stdout.take().expect("it is piped"));
        let mut perfetto = Self { process, replies };
        for (request, data) in [
            (rpc::APPEND_TRACE_DATA, trace),
            (rpc::FINALIZE_TRACE_DATA, &[]),
        ] {
            perfetto.send(&Rpc {
                request,
                append_trace_data: data.to_vec(),
                ..Rpc::default()
            });
            perfetto.receive("loading the trace");
        }
        let complaints = perfetto.rows(COMPLAINTS);
        assert!(
            complaints == Value::Array(vec![]),
            "Perfetto complains: {complaints}"
        );
        perfetto
    }

    /// The rows of a query as an array of arrays, to compare with `json!([["name", 7]])`.
    /// Counter values are reals unless the query casts them.
    pub fn rows(&mut self, sql: &str) -> Value {
        let sql_query = sql.into();
        self.send(&Rpc {
            request: rpc::QUERY_STREAMING,
            query_args: Some(rpc::QueryArgs { sql_query }),
            ..Rpc::default()
        });
        let (mut columns, mut cells) = (1, Vec::new());
        loop {
            let result = self.receive(sql).query_result.expect("a query's result");
            columns = columns.max(result.column_names.len());
            cells.extend(result.batch.iter().flat_map(rpc::CellsBatch::values));
            if result.batch.iter().any(|batch| batch.is_last_batch) {
                return cells.chunks(columns).collect();
            }
        }
    }

    fn send(&mut self, request: &Rpc) {
        let mut bytes = Vec::new();
        prost::encoding::message::encode(1, request, &mut bytes);
        let input = self.process.stdin.as_mut().expect("it is piped");
        input.write_all(&bytes).expect("the trace processor runs");
    }

    fn receive(&mut self, what: &str) -> Rpc {
        let (_field, length) = (self.varint(), self.varint());
        let mut bytes = vec![0; length];
        (self.replies.read_exact(&mut bytes)).expect("the trace processor runs");
        let reply = Rpc::decode(&*bytes).expect("a reply of the trace processor");
        assert_eq!(reply.error(), None, "{what}");
        reply
    }

    fn varint(&mut self) -> usize {
        let mut bytes = Vec::new();
        while bytes.last().is_none_or(|byte| byte & 0x80 != 0) {
            let byte = self.replies.by_ref().bytes().next();
            bytes.push(byte.and_then(Result::ok).expect("the trace processor runs"));
        }
        prost::decode_length_delimiter(&*bytes).expect("a varint")
    }
}

impl Drop for Perfetto {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        let _ = self.process.wait();
    }
}
