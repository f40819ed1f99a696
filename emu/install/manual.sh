#!/bin/sh
# Writes the man page to standard output, from the --help of the program given.
set -eu
program=$1

as_roff() {
    sed -E 's/\\/\\e/g; s/-/\\-/g
        s/^Usage: (.*)/.B \1\n.PP/
        s/^  (\\-\\-[a-z0-9\\-]+)( [A-Z][^ ]*| [a-z]+\|[^ ]*)? +(.*)/.TP\n\\fB\1\\fR\2\n\3/
        s/^Example:/.PP\nExample:\n.nf/
        /^Other commands/,$d; /^$/d'
    echo .fi
}

cat <<END
.TH AT76EMU 1 "" "$("$program" --version)"
.SH NAME
at76emu \\- emulator of the Atmel AT76C402 camera chip
.SH RUNNING FIRMWARE
END
"$program" --help | as_roff
echo .SH OTHER COMMANDS
for command in $("$program" --help | sed -n '/^Other commands/,$s/^  \([a-z]*\).*/\1/p'); do
    echo ".SS $command"
    "$program" "$command" --help | as_roff
done
cat <<'END'
.SH EXIT STATUS
0 success; 1 a check failed; 2 bad usage, input or output; 3 the firmware faulted; 4 timeout.
.SH SEE ALSO
The manual in
.IR share/doc/at76emu .
END
