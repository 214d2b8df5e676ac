# Written by hand: whatever is not named gets its default.
template ussd
help Send a USSD string to the HLR
layer tcap
message BEGIN
application-context-name = networkUnstructuredSsContext-v2
opcode = processUnstructuredSS-Request
ussd-String = "*100#"
msisdn = ?

template ussd_answer
help Answer it with a text
layer map
message processUnstructuredSS-Request-result
ussd-String = "Balance: 5.00"
