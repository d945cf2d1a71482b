//! A real RabbitMQ, with its MQTT plugin.
