package ss7

import (
	"slices"

	"sigcon/codec"
)

// What the operations report when they succeed (Q.771, 2.3.1.3), from their
// definitions in 29.002, 09.02, 24.080 and 29.078. Q.1218's text was not at hand for INAP.

// report is how an operation tells of its success.
type report uint8

const (
	noReport     report = iota // classes 2 and 4
	anyResult                  // a result, which may be empty
	filledResult               // a result with its parameter
)

// MAP's other operations report with any result.
var mapReports = reports(
	[]string{
		"alertServiceCentreWithoutResult", "beginSubscriberActivity", "forwardAccessSignalling", "forwardCheckSS-Indication",
		"forwardCUG-Info", "forwardGroupCallSignalling", "informServiceCentre", "noteInternalHandover", "noteSubscriberPresent",
		"notifySS", "processAccessSignalling", "processGroupCallSignalling", "reset", "secureTransportClass2",
		"secureTransportClass4", "traceSubscriberActivity",
	},
	[]string{"sendEndSignal"}, // its result is empty before version 3
	[]string{
		"accessRegisterCCEntry", "anyTimeInterrogation", "anyTimeModification", "anyTimeSubscriptionInterrogation", "checkIMEI",
		"eraseCC-Entry", "getPassword", "interrogateSS", "lcs-EventReport", "lcs-LocationNotification", "lcs-LocationUpdate", "lcs-MOLR",
		"lcs-PeriodicLocationRequest", "lcs-PeriodicTriggeredInvoke", "noteMM-Event", "prepareGroupCall", "prepareHandover", "prepareSubsequentHandover",
		"processUnstructuredSS-Request", "provideRoamingNumber", "provideSubscriberInfo", "provideSubscriberLocation",
		"registerCC-Entry", "registerPassword", "remoteUserFree", "restoreData", "sendGroupCallEndSignal", "sendGroupCallInfo",
		"sendIdentification", "sendIMSI", "sendRoutingInfo", "sendRoutingInfoForGprs", "sendRoutingInfoForLCS",
		"sendRoutingInfoForSM", "subscriberLocationReport", "updateGprsLocation", "updateLocation", "updateVcsgLocation",
	})

// The other operations of CAP and INAP report no success.
var (
	capReports = reports(nil,
		[]string{
			"activityTest", "activityTestGPRS", "applyChargingReportGPRS", "disconnectLeg", "entityReleasedGPRS",
			"eventReportGPRS", "moveLeg", "splitLeg",
		},
		[]string{"initiateCallAttempt", "promptAndCollectUserInformation"})
	inapReports = reports(nil,
		[]string{
			"activateServiceFiltering", "activityTest", "requestCurrentStatusReport", "requestEveryStatusChangeReport",
			"requestFirstStatusMatchReport",
		},
		[]string{"promptAndCollectUserInformation"})
)

// reports takes the operations of each report, in their order.
func reports(operations ...[]string) map[string]report {
	table := map[string]report{}
	for r, names := range operations {
		for _, name := range names {
			table[name] = report(r)
		}
	}
	return table
}

func (p applicationPart) reportOf(operation string) report {
	switch p {
	case "map", "map-v2":
		if r, listed := mapReports[operation]; listed {
			return r
		}
		return anyResult
	case "cap", "cap-v2":
		return capReports[operation]
	}
	return inapReports[operation]
}

// confirms reports whether an operation is of class 1 or 3. One whose result the user has described is.
func (d *dialogue) confirms(operation string) bool {
	return d.part.reportOf(operation) != noReport || d.part.describes(d.Stack().Defs(), operation+"-result")
}

// isBuiltIn tells the operations whose class is known from the user's own.
func (p applicationPart) isBuiltIn(operation string) bool {
	return operation != unknownInvoke && p.describes(codec.New(), operation)
}

func (p applicationPart) describes(defs *codec.Defs, component string) bool {
	layer, err := defs.Layer(p.componentLayer())
	return err == nil && slices.ContainsFunc(layer.Messages(), func(m *codec.Message) bool { return m.Name() == component })
}
