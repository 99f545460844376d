// Denies every request whose attribute "address" is not in one of the allowed networks.
package main

import (
	"net/netip"
	"slices"

	"gatehost"
	"gatehost/diagnostics"
	"gatehost/request"
)

// AllowList has its networks, such as "192.0.2.0/24", checked as the settings are read.
type AllowList struct {
	Networks []netip.Prefix `json:"networks"`
}

func (gate *AllowList) Can(gatehost.Operation, string) gatehost.Verdict {
	text, _ := request.Attribute("address").(string)
	address, err := netip.ParseAddr(text)
	holds := func(network netip.Prefix) bool { return network.Contains(address.Unmap()) }
	if err == nil && slices.ContainsFunc(gate.Networks, holds) {
		return gatehost.CantDecide
	}
	diagnostics.Reason("the address is not on the list")
	return gatehost.Denied
}

func init() { gatehost.Export(&AllowList{}) }

func main() {}
