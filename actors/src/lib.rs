//! The actors of the head-end, the PCE and the network.
