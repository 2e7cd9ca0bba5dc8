# Bash completion for judderctl and judderd. It reads --help, so it fits any version.
_judderctl() {
  local word=$2 previous=$3 command=("$1") help candidates argument
  for argument in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    [[ $argument == -- ]] && return
    [[ $argument == -* ]] && break
    command+=("$argument")
  done
  help=$("${command[@]}" --help 2>/dev/null)
  if [[ $word == -* ]]; then
    candidates=$(grep -o -e '^ *\(-., \)\?--[a-z-]*' <<<"$help" | grep -o -e '--.*')
  elif [[ $previous == --* && $help == *"  $previous "[{A-Z]* ]]; then
    candidates=$(sed -n "s/^  $previous {\([^}]*\)}.*/\1/p" <<<"$help" | tr , ' ')
  else
    candidates=$(sed -n -e 's/^    \([a-z][a-z-]*\).*/\1/p' -e 's/^  {\([^}]*\)}.*/\1/p' <<<"$help" | tr , ' ')
  fi
  mapfile -t COMPREPLY < <(compgen -W "$candidates" -- "$word")
}
complete -o default -F _judderctl judderctl judderd
