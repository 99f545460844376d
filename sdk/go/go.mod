module gatehost

go 1.25
