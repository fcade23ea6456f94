#!/bin/sh
# WeasyPrint needs Pango, which pip cannot install. Install it where no password is needed; else say how.
python=$1
"$python" -c 'import weasyprint' >/dev/null 2>&1 && exit 0

as_root="sudo"
[ "$(id -u)" = 0 ] && as_root=""
if command -v apt-get >/dev/null; then
    install="$as_root apt-get update && $as_root apt-get install -y libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core"
elif command -v dnf >/dev/null; then
    install="$as_root dnf install -y pango dejavu-sans-fonts"
else
    install="brew install pango"
    as_root=""
fi

if [ -z "$as_root" ] || sudo -n true 2>/dev/null; then
    sh -c "$install" && exit 0
fi
echo "Pango is missing, so reports will be HTML instead of PDF. To install it, run:" >&2
echo "    $install" >&2
