// Package dispatch joins the generated bindings to the author's gate.
package dispatch

import (
	"encoding/json"
	"fmt"
	"path"
	"runtime"
	"strings"

	"gatehost/internal/abi/types"
	diagnostics "gatehost/internal/gatehost_gate_diagnostics"
	wit "gatehost/internal/gatehost_gate_types"
)

// Answers is the gate's functions for one operation, with verdicts as the WIT numbers them.
type Answers struct {
	HasRestrictions func() bool
	Can             func(path string) uint8
	CanAllValues    func(path string) bool
	CanValue        func(path, name string) uint8
}

// What gatehost.Export sets.
var (
	ByOperation    [6]Answers
	TransformQuery func(query, language string) (string, error)
	Configure      = func(string) error {
		return Miswritten("the component exports no gate; call gatehost.Export in init")
	}
)

// Miswritten is a mistake in the gate itself, in the words that `gatehost build` looks for.
func Miswritten(mistake string) error {
	return fmt.Errorf("the gate is miswritten: %s", mistake)
}

// FailOnPanic, when deferred, turns a panic into a fault with its message and the author's lines.
func FailOnPanic() {
	cause := recover()
	if cause == nil {
		return
	}
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(2, callers)])
	var places []string
	for more := true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if !strings.HasPrefix(frame.Function, "runtime.") && !strings.HasPrefix(frame.Function, "gatehost") {
			places = append(places, fmt.Sprintf(" at %s:%d", path.Base(frame.File), frame.Line))
		}
	}
	diagnostics.Fail(fmt.Sprintf("panic: %v%s", cause, strings.Join(places, ",")))
}

// Native is the Go form of a value, or nil if there is none.
func Native(option types.Option[wit.Value]) any {
	if !option.IsSome {
		return nil
	}
	switch value := option.Value; value.Tag() {
	case wit.ValueBoolean:
		return value.Boolean()
	case wit.ValueInteger:
		return value.Integer()
	case wit.ValueFloat:
		return value.Float()
	case wit.ValueText:
		return value.Text()
	case wit.ValueTexts:
		return value.Texts()
	default:
		return json.RawMessage(value.Json())
	}
}
