#!/bin/sh
export STARTED="$1"
shift
exec "$@"
