# The built-in templates. Country code 999 and network 001 01 are for tests.

template prn
help Ask a VLR for a roaming number
layer sccp
message UDT
protocol_class = 1
message_handling = RETURN
called.ssn = VLR
calling.ssn = HLR
BEGIN.application-context-name = roamingNumberEnquiryContext-v3
BEGIN.protocol-version = version1
BEGIN.opcode = provideRoamingNumber
BEGIN.imsi = 001010000000001
BEGIN.msc-Number = 99900003
BEGIN.msisdn = 99910001

template idp
help Ask a service control point what to do with a call
layer sccp
message UDT
protocol_class = 1
message_handling = RETURN
called.ssn = CAP
calling.ssn = CAP
BEGIN.application-context-name = CAP-v2-gsmSSF-to-gsmSCF-AC
BEGIN.protocol-version = version1
BEGIN.opcode = initialDP
BEGIN.serviceKey = 1
BEGIN.callingPartyNumber = 99910001
BEGIN.eventTypeBCSM = collectedInfo
BEGIN.iMSI = 001010000000001
BEGIN.mscAddress = 99900003
BEGIN.calledPartyBCDNumber = 99910002

template ul
help Register a subscriber with its HLR
layer sccp
message UDT
protocol_class = 1
message_handling = RETURN
called.ssn = HLR
calling.ssn = VLR
BEGIN.application-context-name = networkLocUpContext-v3
BEGIN.protocol-version = version1
BEGIN.opcode = updateLocation
BEGIN.imsi = 001010000000001
BEGIN.msc-Number = 99900003
BEGIN.vlr-Number = 99900002

template sai
help Ask an HLR for authentication vectors
layer sccp
message UDT
protocol_class = 1
message_handling = RETURN
called.ssn = HLR
calling.ssn = VLR
BEGIN.application-context-name = infoRetrievalContext-v3
BEGIN.protocol-version = version1
BEGIN.opcode = sendAuthenticationInfo
BEGIN.imsi = 001010000000001
BEGIN.numberOfRequestedVectors = 1

template sai_result
help Give one vector: that of test set 1 of 3GPP TS 35.208
layer map
message sendAuthenticationInfo-result
quintupletList.rand = 23553cbe9637a89d218ae64dae47bf35
quintupletList.xres = a54211d5e3ba50bf
quintupletList.ck = b40ba9a3c58b2a05bbf0d987b21bf8cb
quintupletList.ik = f769bcd751044604127672711c6d3441
quintupletList.autn = 55f328b43577b9b94a9ffac354dfafb3
