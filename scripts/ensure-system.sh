#!/bin/sh
# Usage: ensure-system.sh PYTHON NEED...   where a need is pango, postgresql or chromium.
# pip cannot install these. Install what is missing where no password is needed; else say how.
# It never fails, since fleetrel works without them, and the tests that need one skip.
python=$1
shift

# Each need has a function that prints what is wrong, and nothing if all is well.
lacks_pango() {
    "$python" - <<'PYTHON' 2>/dev/null | tail -n 1
try:
    from weasyprint.text.ffi import harfbuzz_subset, pango
except (OSError, AttributeError):
    print("Pango is missing, so reports will be HTML instead of PDF.")
else:
    if pango.pango_version() < 14400:
        print("Pango is older than 1.44, so reports will be HTML instead of PDF.")
    else:
        print("" if harfbuzz_subset else "HarfBuzz-Subset is missing, so PDFs will take longer.")
PYTHON
}

lacks_postgresql() {
    command -v initdb >/dev/null || ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1 ||
        echo "PostgreSQL is missing, so the tests against its server will skip."
}

lacks_chromium() {
    command -v chromium >/dev/null || command -v chromium-browser >/dev/null ||
        echo "Chromium is missing, so the tests of report.html in a browser will skip."
}

as_root="sudo "
[ "$(id -u)" = 0 ] && as_root=""
if command -v apt-get >/dev/null; then
    apt="${as_root}apt-get install -y --no-install-recommends"
    refresh="${as_root}apt-get update; "
    # One after the other: older releases have no libharfbuzz-subset0, and must still get Pango.
    pango="$apt libpango-1.0-0 libpangoft2-1.0-0 fonts-dejavu-core; $apt libharfbuzz-subset0"
    postgresql="$apt postgresql"
    chromium="$apt chromium"
elif command -v dnf >/dev/null; then
    refresh=""
    pango="${as_root}dnf install -y pango harfbuzz dejavu-sans-fonts"
    postgresql="${as_root}dnf install -y postgresql-server"
    chromium="${as_root}dnf install -y chromium"
else
    as_root="" refresh=""
    pango="brew install pango"
    postgresql="brew install postgresql"
    chromium="brew install --cask chromium"
fi

first=$refresh
for need in "$@"; do
    [ -z "$("lacks_$need")" ] && continue
    case $need in
        pango) install=$pango ;;
        postgresql) install=$postgresql ;;
        chromium) install=$chromium ;;
    esac
    if [ -z "$as_root" ] || sudo -n true 2>/dev/null; then
        DEBIAN_FRONTEND=noninteractive sh -c "$first$install" </dev/null
        first=""
    fi
    problem=$("lacks_$need")
    [ -n "$problem" ] && printf '%s To install it, run:\n    %s\n' "$problem" "$refresh$install" >&2
done
exit 0
