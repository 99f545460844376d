package main

import (
	"gatehost"
	"gatehost/diagnostics"
	"gatehost/subject"
)

// Readers has the gate's settings as its fields.
type Readers struct {
	Group string `json:"group"`
}

func (gate *Readers) CanRead(path string) gatehost.Verdict {
	if subject.InGroup(gate.Group) {
		return gatehost.Granted
	}
	diagnostics.Reason("not in " + gate.Group)
	return gatehost.Denied
}

func init() { gatehost.Export(&Readers{}) }

func main() {}
