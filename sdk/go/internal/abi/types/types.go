// Package types holds the option and result types that the generated bindings use.
package types

// Option is a value or none.
type Option[T any] struct {
	Value  T
	IsSome bool
}

// Some is an option with a value.
func Some[T any](value T) Option[T] { return Option[T]{value, true} }

// None is an option without one.
func None[T any]() Option[T] { return Option[T]{} }

// Unit is the value of a result that carries none.
type Unit struct{}

// The tags of a Result.
const (
	ResultOk = iota
	ResultErr
)

// Result is a value or an error.
type Result[T, E any] struct {
	tag   uint8
	value T
	err   E
}

// Ok is a result with a value.
func Ok[T, E any](value T) Result[T, E] { return Result[T, E]{tag: ResultOk, value: value} }

// Err is a result with an error.
func Err[T, E any](err E) Result[T, E] { return Result[T, E]{tag: ResultErr, err: err} }

// Tag says which of the two the result is.
func (result Result[T, E]) Tag() uint8 { return result.tag }

// Ok returns the value.
func (result Result[T, E]) Ok() T { return result.value }

// Err returns the error.
func (result Result[T, E]) Err() E { return result.err }
