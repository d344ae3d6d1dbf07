#!/bin/sh
# Runs pounce as Ipopt. Pyomo's newer interfaces want Ipopt's name in the version, may name an options file that does
# not exist, and read a solution by line numbers and by Ipopt's own words.
case $1 in -v | --version) echo "Ipopt 3.14.0 (pounce)" && exit ;; esac
for word; do
    case $word in option_file_name=*) touch "${word#*=}" ;; esac
done
solution=${1%.nl}.sol
sed 's/^x /x/' "$1" >"$1.new" && mv "$1.new" "$1" # appsi writes a space that pounce does not take.
"$POUNCE" "$@" solver_selection=nlp
status=$?
[ -f "$solution" ] || exit $status
awk '
    NR == 1 {
        sub(/SolveSucceeded/, "Optimal Solution Found")
        sub(/InfeasibleProblemDetected/, "Problem may be infeasible")
        sub(/DivergingIterates/, "problem might be unbounded")
        sub(/MaximumIterationsExceeded/, "Maximum Number of Iterations Exceeded")
        sub(/MaximumCpuTimeExceeded/, "Maximum CPU Time Exceeded")
        print " "
    }
    /^suffix/ { header = $0; getline name; suffix[name] = header "\n" name "\n"; next }
    name { suffix[name] = suffix[name] $0 "\n"; next }
    { print }
    END {
        split("ipopt_zU_out ipopt_zL_out", names)
        for (k = 1; k <= 2; k++) printf "%s", names[k] in suffix ? suffix[names[k]] : "suffix 4 0 13 0 0\n" names[k] "\n"
    }
' "$solution" >"$solution.new" && mv "$solution.new" "$solution"
