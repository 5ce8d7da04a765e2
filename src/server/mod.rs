//! Serves Cypher over the RedisGraph protocol.
