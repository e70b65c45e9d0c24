#!/bin/sh
exec "$@" --cfg wrapped
