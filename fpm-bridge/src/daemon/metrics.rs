//! The bridge's status and the switch's counters, for Prometheus.

use std::convert::Infallible;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Response, StatusCode, header};
use hyper_util::rt::{TokioIo, TokioTimer};
use prometheus_client::encoding::text;
use prometheus_client::metrics::counter::{ConstCounter, Counter};
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::registry::Registry;
use tokio::net::TcpListener;

use super::main_loop::MainLoop;
use crate::control::{Count, Counters, Status};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// A stalled switch must not keep Prometheus from hearing that writes are pending.
const SWITCH_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) async fn serve(listener: TcpListener, main_loop: MainLoop) {
    loop {
        match listener.accept().await {
            Ok((stream, _)) => {
                let main_loop = main_loop.clone();
                let service = service_fn(move |request| {
                    respond(request.uri().path() == "/metrics", main_loop.clone())
                });
                tokio::spawn(
                    http1::Builder::new()
                        .timer(TokioTimer::new())
                        .serve_connection(TokioIo::new(stream), service),
                );
            }
            Err(error) => super::back_off(error).await,
        }
    }
}

async fn respond(is_metrics: bool, main_loop: MainLoop) -> Result<Response<String>, Infallible> {
    let mut response = Response::new(String::new());
    match main_loop.call(|bridge| bridge.inspector()).await {
        Ok(inspector) if is_metrics => {
            let mut registry = Registry::with_prefix("supernode");
            describe_bridge(&mut registry, &inspector.status);
            if let Ok(Ok(counters)) =
                tokio::time::timeout(SWITCH_TIMEOUT, inspector.counters()).await
            {
                describe_switch(&mut registry, counters);
            }
            _ = text::encode(response.body_mut(), &registry);
            response.headers_mut().insert(
                header::CONTENT_TYPE,
                header::HeaderValue::from_static(OPEN_METRICS),
            );
        }
        _ => *response.status_mut() = StatusCode::NOT_FOUND,
    }
    Ok(response)
}

fn describe_bridge(registry: &mut Registry, status: &Status) {
    for (name, help, value) in [
        (
            "zebra_connected",
            "Whether zebra is connected",
            status.zebra_connected.into(),
        ),
        (
            "switch_connected",
            "Whether the switch is connected",
            status.switch_connected.into(),
        ),
        ("routes", "Route entries in the switch", status.routes),
        ("groups", "Groups in use", status.groups),
        (
            "groups_with_backup",
            "Groups of one path that have a backup",
            status.groups_with_backup,
        ),
        (
            "pending",
            "Changes that the switch has not confirmed",
            status.pending,
        ),
        (
            "waiting_routes",
            "Routes whose next-hop object has not come",
            status.waiting,
        ),
        (
            "stale_routes",
            "Routes kept without zebra's word",
            status.stale,
        ),
        (
            "unsupported_routes",
            "Routes handed to the kernel",
            status.unsupported,
        ),
        (
            "exceptions",
            "Sets of packets that the kernel must forward",
            status.exceptions,
        ),
        (
            "refused_entries",
            "Entries that the switch has refused",
            status.refused,
        ),
        (
            "unresolved_gateways",
            "Next hops whose MAC is not known",
            status.unresolved_gateways,
        ),
    ] {
        registry.register(name, help, ConstGauge::new(value as i64));
    }
    for (name, help, value) in [
        ("writes", "Table writes accepted", status.writes),
        ("route_writes", "Route writes accepted", status.route_writes),
        ("fpm_connections", "FPM connections", status.fpm_connections),
        (
            "fpm_messages",
            "FPM messages understood",
            status.fpm_messages,
        ),
        (
            "fpm_errors",
            "Malformed FPM messages and frames",
            status.fpm_errors,
        ),
    ] {
        registry.register(name, help, ConstCounter::new(value));
    }
}

fn describe_switch(registry: &mut Registry, counters: Counters) {
    let mut describe = |name: &str, label: &'static str, counts: Vec<(String, Count)>| {
        let [packets, bytes] = [(); 2].map(|()| Family::<[(&str, String); 1], Counter>::default());
        for (value, count) in counts {
            let labels = [(label, value)];
            packets.get_or_create(&labels).inc_by(count.packets);
            bytes.get_or_create(&labels).inc_by(count.bytes);
        }
        registry.register(
            format!("{name}_packets"),
            format!("Packets {name} by the switch"),
            packets,
        );
        registry.register(
            format!("{name}_bytes"),
            format!("Bytes {name} by the switch"),
            bytes,
        );
    };
    let ports = || counters.ports.iter();
    describe(
        "received",
        "interface",
        ports()
            .map(|port| (port.interface.clone(), port.received))
            .collect(),
    );
    describe(
        "sent",
        "interface",
        ports()
            .map(|port| (port.interface.clone(), port.sent))
            .collect(),
    );
    describe(
        "handled",
        "fate",
        counters
            .fates
            .iter()
            .map(|(fate, count)| (fate.to_string(), *count))
            .collect(),
    );
}
