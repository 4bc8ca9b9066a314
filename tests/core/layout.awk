# Lists what a compiled program assumes of a preprocessed header: each struct's declarations in order
# and their number, each enumerator's value, and every other declaration, without parameter names.
# The list is the same on every platform, and shows a member even if it fits in old padding.

function trimmed(text) {
  gsub(/^ | $/, "", text)
  return text
}

function without_parameter_names(text,    kept) {
  while (match(text, /[ *][a-z_][a-z_0-9]*(\[[0-9]*\])?[,)]/) && index(text, ")")) {
    kept = kept substr(text, 1, RSTART)
    text = substr(text, RSTART + 1)
    if (kept !~ /\(\*$/) # a function pointer's own name stays
      sub(/^[a-z_0-9]+/, "", text)
    sub(/ $/, "", kept)
  }
  return kept text
}

function list_struct(name, body,    members, count, i) {
  count = split(body, members, ";") - 1
  for (i = 1; i <= count; i++)
    print name " " i ": " without_parameter_names(trimmed(members[i]))
  print name " ends after " count
}

function list_enum(name, body,    items, count, i, parts, base, step) {
  count = split(body, items, ",")
  for (i = 1; i <= count; i++) {
    if (split(items[i], parts, "=") > 1) {
      base = trimmed(parts[2]) " + "
      step = 0
    }
    if (trimmed(parts[1]) != "")
      print name ": " trimmed(parts[1]) " = " base (step++)
  }
}

function list_declaration(text,    head, body, name) {
  if (!match(text, /[{].*[}]/)) {
    print without_parameter_names(text)
    return
  }
  head = trimmed(substr(text, 1, RSTART - 1))
  body = substr(text, RSTART + 1, RLENGTH - 2)
  name = trimmed(substr(text, RSTART + RLENGTH))
  print name " is " head
  if (head ~ /enum/)
    list_enum(name, body)
  else
    list_struct(name, body)
}

{ source = source " " $0 }

END {
  gsub(/[ \t]+/, " ", source)
  count = split(source, pieces, ";")
  for (i = 1; i < count; i++) {
    pending = pending pieces[i]
    depth += gsub(/[{]/, "", pieces[i]) - gsub(/[}]/, "", pieces[i])
    if (depth > 0) {
      pending = pending ";"
    } else {
      list_declaration(trimmed(pending))
      pending = ""
    }
  }
}
