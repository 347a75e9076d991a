//! No file panics the configuration parser, no line panics the prompt, and whatever either
//! accepts is the same when printed and parsed again.

#![no_main]

use std::sync::Arc;

use config::{Config, Operations, Outcome, Shell};

fn survives_printing(config: &Config) {
    let printed = config.to_string();
    let again = config::parse(&printed).unwrap_or_else(|errors| panic!("{printed}\n{errors:?}"));
    assert!(again.config == *config, "{printed}");
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(decoded) = config::decode(data) else { return };
    if let Ok(parsed) = config::parse(&decoded.text) {
        survives_printing(&parsed.config);
    }
    let mut shell = Shell::<()>::new(Arc::new(Operations::new([]).unwrap()));
    let mut running = Config::default();
    for line in decoded.text.lines() {
        shell.complete(line, &running);
        if let Ok(Outcome::Changed { config, .. }) = shell.execute(line, &running) {
            running = *config;
        }
    }
    survives_printing(&running);
});
