//! A partner for the chat federate that HLA tutorials start with, in Java or C++. Start the server,
//! and then this and any number of those:
//!
//! ```sh
//! cargo run --release -- serve --fedpro localhost
//! cargo run --release --example chat Ferris
//! ```
//!
//! Each line that is typed goes to everyone, and `.` leaves. A second argument is the server's
//! address, if that is not the default.

use std::error::Error;

use quartic_rti::{ChangeKind, Event, HlaInteraction, HlaObject, Module, Rti};
use tokio::sync::mpsc;

#[derive(Clone, HlaObject)]
#[hla(order = Receive)]
struct Participant {
    name: String,
}

#[derive(HlaInteraction)]
#[hla(order = Receive)]
struct Communication {
    sender: String,
    message: String,
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let name = arguments.next().ok_or("usage: chat NAME [ADDRESS]")?;
    let rti = Rti::connect(arguments.next().unwrap_or("localhost".into())).await?;

    // The others' FOM files say the same of these classes, so the models merge.
    let model = Module::builder("chat").class::<Participant>().class::<Communication>();
    let chat = rti.federation("ChatRoom").module(model).join(&name).await?;
    chat.start().publish::<Communication>().subscribe::<Communication>().await?;
    chat.own(&name, Participant { name: name.clone() }).await?;
    let others = chat.table::<Participant>().await?;

    let mut lines = typed_lines();
    loop {
        let event = tokio::select! {
            event = chat.next_event() => event?,
            line = lines.recv() => {
                let Some(message) = line.filter(|line| line != ".") else { break };
                chat.send(&Communication { sender: name.clone(), message }).await?;
                continue;
            }
        };
        for change in others.apply(&event).await? {
            match change.kind() {
                ChangeKind::Added => println!("[{} has joined]", change.row().name),
                ChangeKind::Removed => println!("[{} has left]", change.row().name),
                _ => {}
            }
        }
        match event {
            // The tutorials' federates send their names only when they are asked.
            Event::Discover { object, class, .. } => {
                chat.request_object_update(object, [chat.attribute(class, "Name")?], "").await?;
            }
            Event::Receive(interaction) => {
                if let Some(Communication { sender, message }) = chat.decode(&interaction)? {
                    println!("{sender}: {message}");
                }
            }
            _ => {}
        }
    }
    Ok(chat.resign().await?)
}

/// Reading the terminal blocks, so it has a thread of its own.
fn typed_lines() -> mpsc::Receiver<String> {
    let (sender, lines) = mpsc::channel(1);
    let typed = || std::io::stdin().lines().map_while(Result::ok);
    std::thread::spawn(move || typed().try_for_each(|line| sender.blocking_send(line)));
    lines
}
