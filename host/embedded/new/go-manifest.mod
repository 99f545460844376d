module gate

go 1.25

require gatehost v0.0.0

replace gatehost => ./.gatehost/sdk
