#!/bin/sh
# Like sccache, this wrapper refuses a compiler that it does not know.
case "$1" in *rustc | *member.sh) exec "$@" --cfg wrapped ;; esac
exit 2
