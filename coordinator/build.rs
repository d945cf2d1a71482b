//! Has a file that is added to the map embedded too.

fn main() {
    println!("cargo::rerun-if-changed=web");
}
