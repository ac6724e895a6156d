//! The client, against daemons that misbehave.

use std::io::read_to_string;
use std::time::Duration;

use supernode_frr::{Error, Vty};
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::UnixListener;

use crate::daemon::Router;

/// What `text` and `stream` make of `reply`, which is sent a byte at a time.
async fn both_ways(
    reply: &'static [u8],
    hang_up: bool,
    limit: Duration,
) -> [Result<String, Error>; 2] {
    let folder = TempDir::new().unwrap();
    let listener = UnixListener::bind(folder.path().join("zebra.vty")).unwrap();
    tokio::spawn(async move {
        while let Ok((mut stream, _)) = listener.accept().await {
            for answer in [b"\0\0\0\0", reply] {
                while stream.read_u8().await.unwrap() != 0 {}
                for &byte in answer {
                    stream.write_u8(byte).await.unwrap();
                    tokio::task::yield_now().await;
                }
            }
            if !hang_up {
                stream.read_u8().await.unwrap_err();
            }
        }
    });
    let vty = Vty::new(folder.path()).with_timeout(limit);
    [
        vty.text("zebra", "show").await,
        vty.stream("zebra", "show", |text| read_to_string(text))
            .await,
    ]
}

const LONG_TIMEOUT: Duration = Duration::from_secs(60);

#[tokio::test]
async fn an_answer_may_be_cut_anywhere() {
    for answer in both_ways(b"one\ntwo\0\0\0\0", false, LONG_TIMEOUT).await {
        assert_eq!(answer.unwrap(), "one\ntwo");
    }
}

#[tokio::test]
async fn half_an_answer_is_an_error() {
    for answer in both_ways(b"one\0\0", true, LONG_TIMEOUT).await {
        assert!(matches!(answer, Err(Error::Io { .. })), "{answer:?}");
    }
    for answer in both_ways(b"one", false, Duration::from_millis(100)).await {
        assert!(matches!(answer, Err(Error::Timeout { .. })), "{answer:?}");
    }
}

#[tokio::test]
async fn refusals_name_their_cause() {
    let router = Router::recorded("r1", "8.4");
    let vty = router.vty();
    assert_eq!(vty.run("zebra", "sing").await.unwrap().status, 2);
    let refused = vty
        .stream("zebra", "sing", |text| read_to_string(text))
        .await
        .unwrap_err();
    assert_eq!(
        refused.to_string(),
        "FRR refused `sing` with status 2: % Unknown command"
    );
    assert!(matches!(
        vty.text("ripd", "show").await,
        Err(Error::NotRunning { .. })
    ));
    assert!(matches!(
        vty.text("zebra", "show\0reload").await,
        Err(Error::BadCommand { .. })
    ));
    let prose = vty.json::<Vec<u8>>("isisd", "show isis neighbor").await;
    assert!(matches!(prose, Err(Error::Malformed { .. })));
}
