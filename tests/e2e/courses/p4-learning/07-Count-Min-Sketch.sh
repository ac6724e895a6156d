# decode: writes what the controller reads from the sketch, as SENT/ESTIMATED for each flow.
decode() {
    on s1 python3 cm-sketch-controller.py --eps 0.1 --n 1000 --mod 28 --option decode >decode.log
    grep -oE '[0-9]+/[0-9]+$' decode.log
}

# all_flows CONDITION: succeeds if there are two flows, and both meet a condition of awk.
all_flows() {
    (($(decode | awk -F/ "$1" | wc -l) == 2))
}

cd exercises/07-Count-Min-Sketch/solution
up p4app.json
on s1 python3 cm-sketch-controller.py --option set_hashes
on h1 python3 send.py --n-pkt 1000 --n-hh 2 --n-sfw 0 --p-hh 1

# The controller hashes by itself, so it finds the counts only if the switch took its polynomials.
eventually all_flows '$1 == $2'
grep -q 'Not hold for 0.0%' decode.log

on s1 python3 cm-sketch-controller.py --option reset
all_flows '$2 == 0'
