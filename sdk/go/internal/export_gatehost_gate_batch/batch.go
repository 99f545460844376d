// Package export_gatehost_gate_batch is where the generated bindings look for the batch export.
package export_gatehost_gate_batch

import "gatehost/internal/dispatch"

func CanMany(operation uint8, paths []string) []uint8 {
	defer dispatch.FailOnPanic()
	verdicts := make([]uint8, len(paths))
	for index, path := range paths {
		verdicts[index] = dispatch.ByOperation[operation].Can(path)
	}
	return verdicts
}
