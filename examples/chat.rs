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

use std::collections::HashMap;
use std::error::Error;

use quartic_rti::{Event, HlaInteraction, HlaObject, Module, Rti};
use tokio::sync::mpsc;

#[derive(HlaObject)]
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
    let me = Participant { name: arguments.next().ok_or("usage: chat NAME [ADDRESS]")? };
    let rti = Rti::connect(arguments.next().unwrap_or("localhost".into())).await?;

    // The others' FOM files say the same of these classes, so the models merge.
    let model = Module::builder("chat").class::<Participant>().class::<Communication>();
    let chat = rti.federation("ChatRoom").module(model).join(&me.name).await?;
    chat.publish::<Participant>().await?;
    chat.publish::<Communication>().await?;
    chat.subscribe::<Participant>().await?;
    chat.subscribe::<Communication>().await?;
    let myself = chat.register_named::<Participant>(&me.name).await?;
    chat.update(myself, &me).await?;

    let name = chat.attribute(chat.object_class("Participant")?, "Name")?;
    let mut lines = typed_lines();
    let mut others = HashMap::new();
    loop {
        let event = tokio::select! {
            event = chat.next_event() => event?,
            line = lines.recv() => {
                let Some(message) = line.filter(|line| line != ".") else { break };
                chat.send(&Communication { sender: me.name.clone(), message }).await?;
                continue;
            }
        };
        match event {
            Event::Discover { object, .. } => {
                chat.request_object_update(object, [name], "").await?
            }
            Event::ProvideUpdate { .. } => _ = chat.update(myself, &me).await?,
            Event::Reflect(update) => {
                if let Some(Participant { name }) = chat.decode(&update)?
                    && others.insert(update.object(), name.clone()).is_none()
                {
                    println!("[{name} has joined]");
                }
            }
            Event::Remove(removal) => {
                if let Some(name) = others.remove(&removal.object()) {
                    println!("[{name} has left]");
                }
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
