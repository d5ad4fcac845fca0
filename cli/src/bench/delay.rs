//! A long link on loopback: a proxy inside a worker that delays and loses its connection's packets.
//! It has threads of its own, since tokio's timers would add a millisecond each way.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use super::phold::scramble;
use crate::child_processes::Link;

const PACKET_BYTES: usize = 1 << 16;

#[derive(Clone, Copy)]
pub struct Network {
    pub delay: Option<Duration>,
    pub loss: Option<f64>,
}

pub fn share(text: &str) -> Result<f64, &'static str> {
    let share = match text.strip_suffix('%') {
        Some(percent) => percent.parse().map(|percent: f64| percent / 100.0),
        None => text.parse(),
    };
    share.ok().filter(|it| (0.0..=0.5).contains(it)).ok_or("expected 0 to 0.5, or 0% to 50%")
}

impl Network {
    /// The address at which to reach the server through this network.
    pub fn in_front_of(self, server: SocketAddr, link: Link, seed: u64) -> io::Result<SocketAddr> {
        match link {
            _ if self.delay.is_none() && self.loss.is_none() => Ok(server),
            Link::Tcp => self.carry_tcp(server),
            _ => self.carry_udp(server, seed),
        }
    }

    fn carry_udp(self, server: SocketAddr, seed: u64) -> io::Result<SocketAddr> {
        let front = Arc::new(UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?);
        let back = Arc::new(UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?);
        back.connect(server)?;
        let address = front.local_addr()?;
        let client = Arc::new(Mutex::new(address));

        let (from, to, sender) = (front.clone(), back.clone(), client.clone());
        let receive = move |buffer: &mut [u8]| {
            let (length, source) = from.recv_from(buffer)?;
            *sender.lock().expect("nothing panics with it") = source;
            Ok(length)
        };
        self.carry(2 * seed, receive, move |packet| _ = to.send(packet));
        let send = move |packet: &[u8]| {
            _ = front.send_to(packet, *client.lock().expect("nothing panics with it"));
        };
        self.carry(2 * seed + 1, move |buffer| back.recv(buffer), send);
        Ok(address)
    }

    fn carry_tcp(self, server: SocketAddr) -> io::Result<SocketAddr> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let address = listener.local_addr()?;
        thread::spawn(move || -> io::Result<()> {
            let ends = [listener.accept()?.0, TcpStream::connect(server)?];
            for (from, to) in [(0, 1), (1, 0)] {
                let mut from = ends[from].try_clone()?;
                let mut to = ends[to].try_clone()?;
                to.set_nodelay(true)?;
                let send = move |bytes: &[u8]| match bytes {
                    [] => _ = to.shutdown(Shutdown::Write),
                    bytes => _ = to.write_all(bytes),
                };
                self.carry(0, move |buffer| from.read(buffer), send);
            }
            Ok(())
        });
        Ok(address)
    }

    /// Carries one direction, up to and with the first read that gives nothing.
    fn carry(
        self,
        seed: u64,
        mut receive: impl FnMut(&mut [u8]) -> io::Result<usize> + Send + 'static,
        mut send: impl FnMut(&[u8]) + Send + 'static,
    ) {
        let (packets, delayed) = mpsc::channel();
        thread::spawn(move || {
            let mut buffer = vec![0; PACKET_BYTES];
            let mut random = scramble(seed);
            loop {
                let length = receive(&mut buffer).unwrap_or(0);
                random = scramble(random);
                let is_lost =
                    self.loss.is_some_and(|loss| (random as f64) < loss * u64::MAX as f64);
                if !is_lost {
                    let due = Instant::now() + self.delay.unwrap_or_default();
                    _ = packets.send((due, buffer[..length].to_vec()));
                }
                if length == 0 {
                    return;
                }
            }
        });
        thread::spawn(move || {
            for (due, packet) in delayed {
                thread::sleep(due.saturating_duration_since(Instant::now()));
                send(&packet);
            }
        });
    }
}
