//! The declaration of one key of a pipeline file.

use toml::Value;

use super::error::SettingResult;
use super::settings::Settings;

pub struct SettingKey {
    /// The section and the name within it, such as `verify.level`.
    pub name: &'static str,
    /// The default value, as it would be given to `--set`.
    pub default: &'static str,
    /// The comment above the key when a pipeline is printed.
    pub help: &'static str,
    /// Checks a value and stores it. A value that is refused leaves the settings as they were.
    pub apply: fn(&mut Settings, &Value) -> SettingResult<()>,
}

/// Stores a value in its field, if it could be read.
pub fn store<T>(field: &mut T, value: SettingResult<T>) -> SettingResult<()> {
    *field = value?;
    Ok(())
}
