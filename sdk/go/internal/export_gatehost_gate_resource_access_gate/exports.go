// Package export_gatehost_gate_resource_access_gate is where the generated bindings look for the
// gate's exports.
package export_gatehost_gate_resource_access_gate

import (
	"gatehost/internal/abi/types"
	"gatehost/internal/dispatch"
	wit "gatehost/internal/gatehost_gate_types"
)

func Configure(settings string) types.Result[types.Unit, string] {
	defer dispatch.FailOnPanic()
	return result(types.Unit{}, dispatch.Configure(settings))
}

func TransformQuery(query, language string) types.Result[string, string] {
	defer dispatch.FailOnPanic()
	return result(dispatch.TransformQuery(query, language))
}

func result[T any](value T, err error) types.Result[T, string] {
	if err != nil {
		return types.Err[T](err.Error())
	}
	return types.Ok[T, string](value)
}

func has(operation uint8) bool {
	defer dispatch.FailOnPanic()
	return dispatch.ByOperation[operation].HasRestrictions()
}

func can(operation uint8, path string) uint8 {
	defer dispatch.FailOnPanic()
	return dispatch.ByOperation[operation].Can(path)
}

func all(operation uint8, path string) bool {
	defer dispatch.FailOnPanic()
	return dispatch.ByOperation[operation].CanAllValues(path)
}

func value(operation uint8, path, name string) uint8 {
	defer dispatch.FailOnPanic()
	return dispatch.ByOperation[operation].CanValue(path, name)
}

func HasReadRestrictions() bool          { return has(wit.OperationRead) }
func HasCreateRestrictions() bool        { return has(wit.OperationCreate) }
func HasUpdateRestrictions() bool        { return has(wit.OperationUpdate) }
func HasDeleteRestrictions() bool        { return has(wit.OperationDelete) }
func HasExecuteRestrictions() bool       { return has(wit.OperationExecute) }
func HasOrderChildrenRestrictions() bool { return has(wit.OperationOrderChildren) }

func CanRead(path string) uint8          { return can(wit.OperationRead, path) }
func CanCreate(path string) uint8        { return can(wit.OperationCreate, path) }
func CanUpdate(path string) uint8        { return can(wit.OperationUpdate, path) }
func CanDelete(path string) uint8        { return can(wit.OperationDelete, path) }
func CanExecute(path string) uint8       { return can(wit.OperationExecute, path) }
func CanOrderChildren(path string) uint8 { return can(wit.OperationOrderChildren, path) }

func CanReadAllValues(path string) bool   { return all(wit.OperationRead, path) }
func CanCreateAllValues(path string) bool { return all(wit.OperationCreate, path) }
func CanUpdateAllValues(path string) bool { return all(wit.OperationUpdate, path) }
func CanDeleteAllValues(path string) bool { return all(wit.OperationDelete, path) }

func CanReadValue(path, name string) uint8   { return value(wit.OperationRead, path, name) }
func CanCreateValue(path, name string) uint8 { return value(wit.OperationCreate, path, name) }
func CanUpdateValue(path, name string) uint8 { return value(wit.OperationUpdate, path, name) }
func CanDeleteValue(path, name string) uint8 { return value(wit.OperationDelete, path, name) }
