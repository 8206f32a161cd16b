//! Writes captures and reads them back, whole, cut, damaged and growing.

mod damage;
mod kit;
mod reading;
mod scale;
mod writing;
