package l3

import "sigcon/stack"

// The messages of MM.
var (
	LocationUpdatingRequest  = stack.NewPDU(Codec, "LOCATION_UPDATING_REQUEST")
	LocationUpdatingAccept   = stack.NewPDU(Codec, "LOCATION_UPDATING_ACCEPT")
	LocationUpdatingReject   = stack.NewPDU(Codec, "LOCATION_UPDATING_REJECT")
	IMSIDetachIndication     = stack.NewPDU(Codec, "IMSI_DETACH_INDICATION")
	AuthenticationRequest    = stack.NewPDU(Codec, "AUTHENTICATION_REQUEST")
	AuthenticationResponse   = stack.NewPDU(Codec, "AUTHENTICATION_RESPONSE")
	AuthenticationFailure    = stack.NewPDU(Codec, "AUTHENTICATION_FAILURE")
	AuthenticationReject     = stack.NewPDU(Codec, "AUTHENTICATION_REJECT")
	IdentityRequest          = stack.NewPDU(Codec, "MM.IDENTITY_REQUEST")
	IdentityResponse         = stack.NewPDU(Codec, "MM.IDENTITY_RESPONSE")
	TMSIReallocationCommand  = stack.NewPDU(Codec, "TMSI_REALLOCATION_COMMAND")
	TMSIReallocationComplete = stack.NewPDU(Codec, "TMSI_REALLOCATION_COMPLETE")
	CMServiceRequest         = stack.NewPDU(Codec, "CM_SERVICE_REQUEST")
	CMServiceAccept          = stack.NewPDU(Codec, "CM_SERVICE_ACCEPT")
	CMServiceReject          = stack.NewPDU(Codec, "CM_SERVICE_REJECT")
	CMServiceAbort           = stack.NewPDU(Codec, "CM_SERVICE_ABORT")
	CMReestablishmentRequest = stack.NewPDU(Codec, "CM_RE_ESTABLISHMENT_REQUEST")
	Abort                    = stack.NewPDU(Codec, "ABORT")
	MMInformation            = stack.NewPDU(Codec, "MM_INFORMATION")
	MMStatus                 = stack.NewPDU(Codec, "MM_STATUS")
	MMNull                   = stack.NewPDU(Codec, "MM_NULL")
)

// The messages of RR that both the mobile and the network know.
var (
	PagingRequest             = stack.NewPDU("ccch", "PAGING_REQUEST_TYPE_1")
	ImmediateAssignment       = stack.NewPDU("ccch", "IMMEDIATE_ASSIGNMENT")
	ImmediateAssignmentReject = stack.NewPDU("ccch", "IMMEDIATE_ASSIGNMENT_REJECT")
	PagingResponse            = stack.NewPDU(Codec, "PAGING_RESPONSE")
	CipheringModeCommand      = stack.NewPDU(Codec, "CIPHERING_MODE_COMMAND")
	CipheringModeComplete     = stack.NewPDU(Codec, "CIPHERING_MODE_COMPLETE")
	ClassmarkEnquiry          = stack.NewPDU(Codec, "CLASSMARK_ENQUIRY")
	ClassmarkChange           = stack.NewPDU(Codec, "CLASSMARK_CHANGE")
	AssignmentCommand         = stack.NewPDU(Codec, "ASSIGNMENT_COMMAND")
	AssignmentComplete        = stack.NewPDU(Codec, "ASSIGNMENT_COMPLETE")
	AssignmentFailure         = stack.NewPDU(Codec, "ASSIGNMENT_FAILURE")
	ChannelRelease            = stack.NewPDU(Codec, "CHANNEL_RELEASE")
	RRStatus                  = stack.NewPDU(Codec, "RR_STATUS")
)

// Reject causes (24.008 10.5.3.6).
const (
	IMSIUnknownInHLR    = 2
	IllegalMS           = 3
	IMSIUnknownInVLR    = 4
	IllegalME           = 6
	NetworkFailure      = 17
	MACFailure          = 20
	SynchFailure        = 21
	ServiceNotSupported = 32
	CallNotIdentified   = 38
)

// Types of identity (10.5.3.4).
const (
	IMSI   = 1
	IMEI   = 2
	IMEISV = 3
	TMSI   = 4
)

// CM service types (10.5.3.3).
const (
	CallService      = 1
	EmergencyService = 2
	SMSService       = 4
	SSService        = 8
)

// NoKey is the ciphering key sequence number of a mobile that has no key.
const NoKey = 7
