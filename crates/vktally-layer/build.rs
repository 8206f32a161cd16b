//! Keeps the layer mapped once it is loaded.

fn main() {
    // The loader unloads layers with their last instance. Our exit handler, frame numbers and
    // thread-local destructors must outlive that.
    println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
}
