//! Generates the C header from the one file that declares the ABI.

fn main() {
    // Clones share a target folder, where file times cannot tell their sources apart.
    println!("cargo::rerun-if-env-changed=DATAFUSION_SOURCE_HASH");
    println!("cargo::rerun-if-changed=src/bridge/abi.rs");

    cbindgen::Builder::new()
        .with_src("src/bridge/abi.rs")
        .with_language(cbindgen::Language::C)
        .with_header("/* Generated from src/bridge/abi.rs by build.rs. Do not edit. */")
        .with_include_guard("DATAFUSION_DOTNET_H")
        .with_after_include(
            "\n/* The structs of the Arrow C Data Interface. */\n\
             typedef struct ArrowSchema FFI_ArrowSchema;\n\
             typedef struct ArrowArray FFI_ArrowArray;",
        )
        .generate()
        .expect("src/bridge/abi.rs declares a C ABI")
        .write_to_file("include/datafusion_dotnet.h");
}
