//! The capture file: model, writer and streaming reader.
