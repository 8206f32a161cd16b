//! The fields of Perfetto's `trace_processor.proto` that loading a trace and querying it need.

use prost::Message;
use serde_json::Value;

// `TraceProcessorRpc.TraceProcessorMethod`
pub const APPEND_TRACE_DATA: i32 = 1;
pub const FINALIZE_TRACE_DATA: i32 = 2;
pub const QUERY_STREAMING: i32 = 3;

#[derive(Clone, Message)]
pub struct Rpc {
    #[prost(int32, tag = "2")]
    pub request: i32,
    #[prost(string, optional, tag = "5")]
    pub fatal_error: Option<String>,
    #[prost(bytes, tag = "101")]
    pub append_trace_data: Vec<u8>,
    #[prost(message, optional, tag = "103")]
    pub query_args: Option<QueryArgs>,
    #[prost(message, optional, tag = "201")]
    pub append_result: Option<AppendResult>,
    #[prost(message, optional, tag = "203")]
    pub query_result: Option<QueryResult>,
    #[prost(message, optional, tag = "212")]
    pub finalize_data_result: Option<FinalizeResult>,
}

impl Rpc {
    pub fn error(&self) -> Option<&str> {
        let errors = [
            self.fatal_error.as_deref(),
            (self.append_result.as_ref()).and_then(|result| result.error.as_deref()),
            (self.query_result.as_ref()).and_then(|result| result.error.as_deref()),
            (self.finalize_data_result.as_ref()).and_then(|result| result.error.as_deref()),
        ];
        errors.into_iter().flatten().find(|error| !error.is_empty())
    }
}

#[derive(Clone, Message)]
pub struct QueryArgs {
    #[prost(string, tag = "1")]
    pub sql_query: String,
}

#[derive(Clone, Message)]
pub struct AppendResult {
    #[prost(string, optional, tag = "2")]
    pub error: Option<String>,
}

#[derive(Clone, Message)]
pub struct FinalizeResult {
    #[prost(string, optional, tag = "1")]
    pub error: Option<String>,
}

#[derive(Clone, Message)]
pub struct QueryResult {
    #[prost(string, repeated, tag = "1")]
    pub column_names: Vec<String>,
    #[prost(string, optional, tag = "2")]
    pub error: Option<String>,
    #[prost(message, repeated, tag = "3")]
    pub batch: Vec<CellsBatch>,
}

/// Cells in row order: the type of each, and their values in one list per type.
#[derive(Clone, Message)]
pub struct CellsBatch {
    #[prost(int32, repeated, tag = "1")]
    pub cells: Vec<i32>,
    #[prost(int64, repeated, tag = "2")]
    pub varint_cells: Vec<i64>,
    #[prost(double, repeated, tag = "3")]
    pub float64_cells: Vec<f64>,
    #[prost(string, tag = "5")]
    pub string_cells: String,
    #[prost(bool, tag = "6")]
    pub is_last_batch: bool,
}

impl CellsBatch {
    pub fn values(&self) -> impl Iterator<Item = Value> {
        let mut integers = self.varint_cells.iter().copied();
        let mut reals = self.float64_cells.iter().copied();
        let mut texts = self.string_cells.split('\0');
        self.cells.iter().map(move |kind| match kind {
            1 => Value::Null,
            2 => integers.next().into(),
            3 => reals.next().into(),
            4 => texts.next().into(),
            _ => panic!("a cell of type {kind}, such as a blob, has no JSON value"),
        })
    }
}
