#!/bin/sh
set -e
lt-comp lr apertium-xyz-zyx.xyz.dix xyz-zyx.automorf.bin
lt-comp lr generator.xml xyz-zyx.autogen.bin
