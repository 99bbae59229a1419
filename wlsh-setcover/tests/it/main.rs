//! The solvers as their users see them. One binary, so that it is linked once.

mod exact;
mod greedy;
mod lagrangian;
mod orlib;
mod problem;
mod random;
