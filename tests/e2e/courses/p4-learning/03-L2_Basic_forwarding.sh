cd exercises/03-L2_Basic_forwarding
# The skeleton does not compile.
fails up thrift/p4app.json 2>up.log
grep -q "syntax error" up.log

for api in thrift p4runtime; do
    up $api/solution/p4app.json
    for from in 1 2 3 4; do
        for to in 1 2 3 4; do
            ((from == to)) || eventually pings h$from 10.0.0.$to
        done
    done
done
