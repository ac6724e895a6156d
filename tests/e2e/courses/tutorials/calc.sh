cd exercises/calc

# answers EXPRESSION…: prints the calculator's answers on one line.
answers() {
    printf '%s\n' "$@" quit | on h1 python3 calc.py | grep -v '^>' | paste -sd ' '
}

up topology.json
[[ $(answers 1+1) == "Didn't receive response" ]]

up topology.json --p4 solution/calc.p4
[[ $(answers 1+1 50-8 '12&10' '12|10' '12^10' 0-1) == '2 42 8 14 6 4294967295' ]]
