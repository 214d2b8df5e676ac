// Package warmheap shortens the program's start. Importing it is enough.
//
// A run that decodes one PDU spends most of its time on first touches of heap
// pages, which in a virtual machine cost about 15 µs each, and on a first
// garbage collection that frees next to nothing. On Linux this package asks for
// huge pages for the first megabytes, and puts that collection off.
package warmheap
