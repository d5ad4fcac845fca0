//! FOM modules that come in archives or by name.

use std::io::{Cursor, Write};

use quartic_rti::fom::limits::MODULE_BYTES;
use zip::write::{SimpleFileOptions, ZipWriter};

use super::*;

const CREATE: &str = "CreateFederationExecution";

fn named(name: &str) -> Sent {
    Sent(3, name.to_owned().into())
}

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        archive.start_file(*name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[apply(guarded)]
async fn a_module_that_is_named_comes_from_the_operators_folder() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let buoys = Module::builder("buoys").object("Buoy", |class| class).build();
    std::fs::write(folder.path().join("red bøys.xml"), buoys.content()).unwrap();
    std::fs::write(folder.path().join("harbour.xml"), harbour().content()).unwrap();
    let quay = Quay::with(|config| config.module_folder = Some(folder.path().into())).await?;
    let mut tug = Session::connect(quay.address).await?;
    for name in [
        "red bøys.xml",
        r"gui\red bøys.xml",
        "file:///models/red%20b%C3%B8ys.xml",
        "https://models.invalid/2025/red%20b%c3%b8ys.xml",
    ] {
        tug.tell(CREATE, &[&name, &named(name)]).await?;
        let more = vec![named("harbour.xml"), named(name)];
        tug.tell("JoinFederationExecutionWithModules", &[&"tug", &name, &more]).await?;
        tug.tell("GetObjectClassHandle", &[&"Buoy"]).await?;
        tug.tell("GetObjectClassHandle", &[&"Vessel.Tug"]).await?;
        tug.tell("ResignFederationExecution", &[&quartic_rti::ResignAction::NoAction]).await?;
    }
    Ok(())
}

#[apply(guarded)]
async fn no_name_leads_out_of_the_folder_of_modules() -> Result<()> {
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("modules");
    let outside = parent.path().join("outside.xml");
    std::fs::create_dir_all(folder.join("inner")).unwrap();
    for path in [&outside, &folder.join(".hidden.xml"), &folder.join("inner/inner.xml")] {
        std::fs::write(path, harbour().content()).unwrap();
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink(&outside, folder.join("link.xml")).unwrap();
    let large = std::fs::File::create(folder.join("large.xml")).unwrap();
    large.set_len(MODULE_BYTES as u64 + 1).unwrap();

    let quay = Quay::with(|config| config.module_folder = Some(folder)).await?;
    let mut tug = Session::connect(quay.address).await?;
    let absolute = outside.display().to_string();
    for name in [
        "../outside.xml",
        r"..\outside.xml",
        "file:..%2Foutside.xml",
        &absolute,
        &format!("file://{absolute}"),
        "link.xml",
        ".hidden.xml",
        "inner/inner.xml",
        "inner",
        "..",
        "",
        "nul\0.xml",
    ] {
        let created = tug.tell(CREATE, &[&"other", &named(name)]).await;
        refused(created, CouldNotOpenFOM, &["the server's folder of modules has no file"]);
    }
    let created = tug.tell(CREATE, &[&"other", &named("large.xml")]).await;
    refused(created, CouldNotOpenFOM, &["large.xml", "32 MiB"]);
    Ok(())
}

#[test]
fn a_folder_of_modules_that_cannot_be_read_is_refused_at_the_start() {
    let parent = tempfile::tempdir().unwrap();
    let module_folder = Some(parent.path().join("mistyped"));
    let config = GatewayConfig { module_folder, ..Default::default() };
    refused(config.check(), ConnectionFailed, &["mistyped"]);
}

#[apply(guarded)]
async fn without_a_folder_a_module_that_is_named_is_refused_even_if_it_exists() -> Result<()> {
    let quay = Quay::open().await?;
    let folder = tempfile::tempdir().unwrap();
    let mut tug = Session::connect(quay.address).await?;
    let path = folder.path().join("harbour.xml");
    std::fs::write(&path, harbour().content()).unwrap();
    for url in [path.display().to_string(), format!("file://{}", path.display())] {
        let module = named(&url);
        let none = Vec::<Sent>::new();
        refused(
            tug.tell(CREATE, &[&"other", &module]).await,
            CouldNotOpenFOM,
            &["harbour.xml", "URL", "--fedpro-modules"],
        );
        let mim = tug.tell("CreateFederationExecutionWithMIM", &[&"other", &none, &module]).await;
        refused(mim, CouldNotOpenMIM, &["URL"]);
    }
    Ok(())
}

#[apply(guarded)]
async fn the_files_of_an_archive_are_modules_and_a_damaged_one_is_refused() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = Session::connect(quay.address).await?;
    let buoys = Module::builder("buoys").object("Buoy", |class| class).build();
    let archive = zipped(&[
        ("models/harbour.xml", harbour().content()),
        ("models/buoys.xml", buoys.content()),
        ("__MACOSX/models/._buoys.xml", b"\0\x05"),
    ]);
    for damaged in [archive[..archive.len() / 2].to_vec(), zipped(&[]), Vec::new()] {
        refused(
            tug.tell(CREATE, &[&"other", &Sent(2, damaged.into())]).await,
            ErrorReadingFOM,
            &["zip"],
        );
    }
    let dotted = zipped(&[(".buoys.xml", buoys.content())]);
    tug.tell(CREATE, &[&"dotted", &Sent(2, dotted.into())]).await?;
    tug.tell(CREATE, &[&"other", &Sent(2, archive.into())]).await?;
    tug.tell("JoinFederationExecution", &[&"tug", &"other"]).await?;
    tug.tell("GetObjectClassHandle", &[&"Vessel.Tug"]).await?;
    tug.tell("GetObjectClassHandle", &[&"Buoy"]).await
}

#[apply(guarded)]
async fn an_archive_that_expands_past_the_limit_ends_its_session() -> Result<()> {
    let quay = Quay::open().await?;
    let honest = zipped(&[("big.xml", &vec![0; MODULE_BYTES + 1])]);
    let size = (MODULE_BYTES as u32 + 1).to_le_bytes();
    let mut lying = honest.clone();
    while let Some(at) = lying.windows(4).position(|word| word == size) {
        lying[at..at + 4].copy_from_slice(&9_u32.to_le_bytes());
    }
    let mut tug = quay.join("tug").await?;
    // One that understates its size is read no further than that.
    let understated = tug.tell(CREATE, &[&"other", &Sent(2, lying.into())]).await;
    refused(understated, ErrorReadingFOM, &["zip"]);
    tug.call(CREATE, &[&"other", &Sent(2, honest.into())]);
    tug.expect("connection_lost").await?;
    quay.loses("tug", "expands past 32 MiB").await
}
