//! Opens a page from a file in real browsers, and runs a script there.

use super::program::Sandbox;
use serde_json::Value;
use std::process::Command;

const CHROMIUM: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
    --disable-component-update --disable-sync --window-size=1200,800 --dump-dom";
/// Firefox cannot print a page's content, so the page prints its own answer.
const FIREFOX_PREFERENCES: &str = r#"user_pref("browser.dom.window.dump.enabled", true);
    user_pref("network.captive-portal-service.enabled", false);
    user_pref("network.connectivity-service.enabled", false);
    user_pref("network.dns.disabled", true);"#;

/// What the function body `script` returns on `page`. Chromium and Firefox must agree.
#[track_caller]
pub fn in_browser(sandbox: &Sandbox, page: &str, script: &str) -> Value {
    let probe = format!(
        "<script>onload = () => {{
            let found;
            try {{ found = (() => {{ {script} }})(); }} catch (error) {{ found = String(error); }}
            const text = '@' + '@' + encodeURIComponent(JSON.stringify(found)).replaceAll('%', ' ') + '@' + '@';
            document.body.textContent = text;
            window.dump?.(text);
        }}</script>"
    );
    sandbox
        .write("probe.html", sandbox.read(page) + probe.as_str())
        .write("firefox/user.js", FIREFOX_PREFERENCES);
    let (mut chromium, mut firefox) = (Command::new("chromium"), Command::new("firefox-esr"));
    chromium
        .args(CHROMIUM.split_whitespace())
        .arg(format!("--user-data-dir={}", sandbox.path("chromium").display()));
    // Chromium will not start its sandbox as root.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&sandbox.path(page).metadata().unwrap()) == 0 {
        chromium.arg("--no-sandbox");
    }
    firefox
        .args(["--headless", "--no-remote", "--window-size=1200,800", "--profile"])
        .arg(sandbox.path("firefox"));
    firefox.arg("--screenshot").arg(sandbox.path("shot.png")).env("HOME", sandbox.path(""));
    let address = format!("file://{}", sandbox.path("probe.html").display());
    let [first, second] = [chromium, firefox].map(|mut browser| {
        let output = browser.arg(&address).output().unwrap();
        let printed =
            String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        let mut pieces =
            printed.split("@@").nth(1).unwrap_or_else(|| panic!("{printed}")).split(' ');
        let mut bytes = Vec::from(pieces.next().unwrap());
        for piece in pieces {
            bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
            bytes.extend(piece[2..].bytes());
        }
        serde_json::from_slice::<Value>(&bytes).unwrap()
    });
    assert_eq!(first, second, "Chromium and Firefox differ");
    first
}
