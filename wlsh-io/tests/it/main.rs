//! The readers and the writer as their users see them. One binary, so that it is linked once.

mod binary;
mod columns;
mod common;
mod formats;
mod hdf5;
mod ids;
mod parquet;
mod public_files;
mod text;
mod write;
