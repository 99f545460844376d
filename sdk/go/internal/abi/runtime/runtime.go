// Package runtime gives memory to the host and to the generated bindings.
package runtime

import (
	"runtime"
	"unsafe"
)

var (
	// The WASI adapter asks for its stack and its state before Go has a heap.
	early     [3 << 13]uint64
	earlyUsed uintptr
	hasHeap   bool

	// What the host is writing to, which nothing else points at yet.
	lent []unsafe.Pointer
	// How much has been lent since the collector last had the chance to start.
	lentBytes uintptr
	nudge     []byte
)

func init() { hasHeap = true }

// Allocate returns memory that lives until pinner is unpinned. It is aligned for any type.
func Allocate(pinner *runtime.Pinner, size, _ uintptr) unsafe.Pointer {
	memory := words(size)
	pinner.Pin(memory)
	return memory
}

// Unpin lets go of what the host has written, once the bindings have made Go values of it.
func Unpin() {
	clear(lent)
	lent = lent[:0]
	// Lending starts no collection, and a gate may allocate nothing else. A large object does.
	if lentBytes > 256<<10 {
		lentBytes, nudge = 0, make([]byte, 33<<10)
	}
}

func words(size uintptr) unsafe.Pointer {
	return unsafe.Pointer(unsafe.SliceData(make([]uint64, size/8+1)))
}

//go:wasmimport wasi_snapshot_preview1 adapter_monotonic_clock_set_paused
func setClockPaused(paused bool)

//go:linkname holdProcessor runtime.procPin
func holdProcessor() int

//go:linkname releaseProcessor runtime.procUnpin
func releaseProcessor()

//go:wasmexport cabi_realloc
//go:nosplit
func reallocate(old unsafe.Pointer, oldSize, _, size uintptr) unsafe.Pointer {
	if !hasHeap {
		start := earlyUsed
		earlyUsed += size/8 + 1
		return unsafe.Pointer(&early[start:earlyUsed][0])
	}
	// No import may be called from here, and both the collector and the allocator read clocks. So
	// the first is kept from running, and the second gets the time from the adapter's memory.
	holdProcessor()
	setClockPaused(true)
	memory := words(size)
	lent, lentBytes = append(lent, memory), lentBytes+size+8
	if old != nil {
		copy(unsafe.Slice((*byte)(memory), size), unsafe.Slice((*byte)(old), oldSize))
	}
	setClockPaused(false)
	releaseProcessor()
	return memory
}
