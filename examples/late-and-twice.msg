! The octets are right and the delivery is wrong.
@CC CC_SETUP    TWICE
@CC CC_ALERTING DELAY:200ms
