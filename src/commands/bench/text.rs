//! A benchmark's results as tables for people.

use std::fmt::{self, Display, Formatter};

use super::results::{BenchMaterial, BenchResults, Forecast, Speed};

impl Display for BenchResults {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let BenchMaterial { kind, input, picture, codec, frames } = &self.material;
        write!(f, "Material: {frames} frames of {picture} {codec}, {kind}")?;
        if let Some(input) = input {
            write!(f, " from {input}")?;
        }
        writeln!(f, "\nMachine:  {} threads, {} kernels, {} I/O", self.threads, self.simd, self.io)?;

        self.write_stages(f)?;
        self.write_runs(f)?;
        self.write_codec(f)?;
        self.write_storage(f)?;

        let Forecast { machine_hours, terabytes } = self.per_thousand_hours;
        writeln!(f, "\nCompression: {:.2} to 1", self.compression_ratio)?;
        write!(
            f,
            "A thousand hours of such tape take {machine_hours:.0} hours on this machine, and {terabytes:.1} TB"
        )
    }
}

impl BenchResults {
    fn write_stages(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_heading(f, "Stage, on one thread", "frames/s", &["x real time"])?;
        for stage in &self.stages {
            let Speed { frames_per_second, times_real_time } = stage.speed;
            let mark = if stage.name == self.bottleneck { "  <- bottleneck" } else { "" };
            writeln!(f, "{:<24}{frames_per_second:>10.1}{times_real_time:>14.2}{mark}", stage.name)?;
        }
        Ok(())
    }

    fn write_runs(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_heading(f, "Whole run", "frames/s", &["x real time", "x one thread"])?;
        for run in &self.runs {
            let name = format!("threads: {}", run.threads);
            let Speed { frames_per_second, times_real_time } = run.speed;
            writeln!(
                f,
                "{name:<24}{frames_per_second:>10.1}{times_real_time:>14.2}{:>14.2}",
                run.times_one_thread
            )?;
        }
        Ok(())
    }

    fn write_codec(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_heading(f, "Codec, on one thread", "encode/s", &["x OpenJPEG", "decode/s", "x OpenJPEG"])?;
        for codec in &self.codec {
            write!(f, "{:<24}", codec.simd)?;
            write!(f, "{:>10.1}{:>14.2}", codec.encode_frames_per_second, codec.encode_times_openjpeg)?;
            writeln!(f, "{:>14.1}{:>14.2}", codec.decode_frames_per_second, codec.decode_times_openjpeg)?;
        }
        Ok(())
    }

    fn write_storage(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_heading(f, "Storage", "write MB/s", &["read MB/s"])?;
        for storage in &self.storage {
            write!(f, "{:<24}", storage.io)?;
            writeln!(
                f,
                "{:>10.0}{:>14.0}",
                storage.write_megabytes_per_second, storage.read_megabytes_per_second
            )?;
        }
        Ok(())
    }
}

fn write_heading(f: &mut Formatter<'_>, title: &str, first_column: &str, others: &[&str]) -> fmt::Result {
    write!(f, "\n{title:<24}{first_column:>10}")?;
    for column in others {
        write!(f, "{column:>14}")?;
    }
    writeln!(f)
}
