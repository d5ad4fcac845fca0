//! The ICMP "port unreachable" errors that come back for a server's packets. A machine sends one
//! when no socket has the packet's port. Only Linux tells an unconnected socket whose port it was.

pub use self::system::Refusals;

#[cfg(target_os = "linux")]
mod system {
    use std::collections::HashSet;
    use std::net::{SocketAddr, UdpSocket};
    use std::os::fd::AsRawFd;

    use nix::libc::ECONNREFUSED;
    use nix::sys::socket::ControlMessageOwned::{Ipv4RecvErr, Ipv6RecvErr};
    use nix::sys::socket::{MsgFlags, SockaddrStorage, recvmsg, setsockopt, sockopt};

    /// The most errors that are read at once, so that a flood cannot keep the thread.
    const MOST_ERRORS: usize = 32_768;

    pub struct Refusals(UdpSocket);

    impl Refusals {
        /// Has the system queue the socket's errors. They share its receive buffer until taken.
        pub fn listen(socket: &UdpSocket) -> Option<Self> {
            let socket = socket.try_clone().ok()?;
            if socket.local_addr().ok()?.is_ipv6() {
                setsockopt(&socket, sockopt::Ipv6RecvErr, &true).ok()?;
            }
            setsockopt(&socket, sockopt::Ipv4RecvErr, &true).ok()?;
            Some(Self(socket))
        }

        /// The addresses that have refused a packet since the last call.
        pub fn take(&self) -> HashSet<SocketAddr> {
            let mut refused = HashSet::new();
            let mut control = [0; 512];
            let flags = MsgFlags::MSG_ERRQUEUE | MsgFlags::MSG_DONTWAIT;
            for _ in 0..MOST_ERRORS {
                let descriptor = self.0.as_raw_fd();
                let error =
                    recvmsg::<SockaddrStorage>(descriptor, &mut [], Some(&mut control), flags);
                let Ok(error) = error else { break };
                let is_refusal = error.cmsgs().into_iter().flatten().any(|message| match message {
                    Ipv4RecvErr(cause, _) | Ipv6RecvErr(cause, _) => {
                        cause.ee_errno == ECONNREFUSED as u32
                    }
                    _ => false,
                });
                if let Some(address) = error.address.filter(|_| is_refusal) {
                    refused.extend(address.as_sockaddr_in().map(|&it| SocketAddr::from(it)));
                    refused.extend(address.as_sockaddr_in6().map(|&it| SocketAddr::from(it)));
                }
            }
            refused
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::collections::HashSet;
    use std::net::{SocketAddr, UdpSocket};

    pub enum Refusals {}

    impl Refusals {
        pub fn listen(_: &UdpSocket) -> Option<Self> {
            None
        }

        pub fn take(&self) -> HashSet<SocketAddr> {
            match *self {}
        }
    }
}
