//! The traffic-engineering database and path computation.
