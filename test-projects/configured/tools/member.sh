#!/bin/sh
exec "$@" --cfg member
