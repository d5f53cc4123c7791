apiVersion: v2
name: floodloop
description: A Floodloop cluster that several teams share
type: application
version: 1.1.0
kubeVersion: ">=1.25.0-0"
