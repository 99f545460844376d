// Package clock tells the time. A gate has no zone database for time.LoadLocation to read.
package clock

import (
	"errors"
	"time"

	"gatehost/internal/abi/types"
	host "gatehost/internal/gatehost_gate_clock"
)

// Now is the time of the request, in UTC.
func Now() time.Time { return time.UnixMilli(host.Now()).UTC() }

// ToLocal is at in an IANA zone, such as Europe/Zurich.
func ToLocal(at time.Time, zone string) (time.Time, error) {
	local := host.ToLocal(at.UnixMilli(), zone)
	if local.Tag() == types.ResultErr {
		return time.Time{}, errors.New(local.Err())
	}
	return at.In(time.FixedZone(zone, int(local.Ok().OffsetSeconds))), nil
}

// Parse reads an RFC 3339 time.
func Parse(text string) (time.Time, error) {
	parsed := host.Parse(text)
	if parsed.Tag() == types.ResultErr {
		return time.Time{}, errors.New(parsed.Err())
	}
	return time.UnixMilli(parsed.Ok()).UTC(), nil
}
