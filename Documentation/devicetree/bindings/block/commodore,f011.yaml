# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/block/commodore,f011.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Commodore F011 floppy disk controller

maintainers:
  - F011fd maintainers <maintainers@users.noreply.f011fd.example>

description: |
  The CSG 4165, or F011, is the MFM floppy disk controller of the Commodore 65.
  It has eleven 8-bit registers on a 6502-style bus and a 512-byte buffer in an
  external RAM. Drive 0 is wired to the chip, and drives 1 to 7 to its serial
  expansion port. Aliases floppy0, floppy1 and so on number the controllers.

  The registers are either on a memory bus, given by reg, or on GPIO lines. The
  lines must be memory-mapped too; those of an expander are too slow.

properties:
  compatible:
    oneOf:
      - description: The revision cannot be read, but is printed on the chip.
        items:
          - enum:
              - commodore,f011a
              - commodore,f011b
              - commodore,f011c
              - commodore,f011d
          - const: commodore,f011
      - description: A chip that follows the datasheet, which is for revision C.
        const: commodore,f011
      - description:
          The MEGA65's design for an FPGA, with up to two PC drives on one
          cable. It steps by itself during a search and writes only sectors of
          512 bytes, so it must not be driven as Commodore's chip.
        const: mega65,f011

  reg:
    maxItems: 1

  reg-shift:
    description: The SoC's address line that drives the chip's A0.
    maximum: 8
    default: 0

  reg-io-width:
    description:
      The bytes in each bus access. The chip is on the low eight data lines.
    enum: [1, 2, 4]
    default: 1

  address-gpios:
    description: The A0 to A3 pins, in that order.
    minItems: 4
    maxItems: 4

  rw-gpios:
    description:
      The RW pin, which is high to read. While it is low, a buffer must put
      data-out-gpios on D0 to D7.
    maxItems: 1

  ph0-gpios:
    description: The PH0 pin, which is high during an access. CS is grounded.
    maxItems: 1

  data-out-gpios:
    description: What is written to D0 to D7, in that order.
    minItems: 8
    maxItems: 8

  data-in-gpios:
    description: What is read from D0 to D7, in that order.
    minItems: 8
    maxItems: 8

  interrupts:
    description:
      The IRQ pin, an open-drain output that is held low until it is served. It
      may be shared, or left unwired.
    maxItems: 1

  clocks:
    description: The 8 MHz source on XTAL1, if that is not a crystal; or the FPGA's clock.
    maxItems: 1

  reset-gpios:
    description: The RES pin, which is active low.
    maxItems: 1

  vcc-supply:
    description: The 5 V supply of the chip and its buffer RAM.

  commodore,no-index:
    type: boolean
    description:
      The INDEX pin is grounded, as in the C65, so the chip simulates index
      pulses that bear no relation to the spindle.

  commodore,data-spacing-ns:
    description: The least time between two accesses to the DATA register.
    minimum: 3300
    maximum: 16000
    default: 6000

  "#address-cells":
    const: 1

  "#size-cells":
    const: 0

patternProperties:
  "^drive@[0-7]$":
    type: object
    $ref: floppy-drive.yaml#
    unevaluatedProperties: false

    properties:
      reg:
        maximum: 7

required:
  - compatible
  - "#address-cells"
  - "#size-cells"

oneOf:
  - required:
      - reg
  - required:
      - ph0-gpios

dependencies:
  reg-shift: [reg]
  reg-io-width: [reg]
  ph0-gpios: [address-gpios, rw-gpios, data-out-gpios, data-in-gpios]
  address-gpios: [ph0-gpios]
  rw-gpios: [ph0-gpios]
  data-out-gpios: [ph0-gpios]
  data-in-gpios: [ph0-gpios]

allOf:
  - if:
      properties:
        compatible:
          contains:
            const: mega65,f011
    then:
      properties:
        interrupts: false
        commodore,no-index: false
      patternProperties:
        "^drive@[2-7]$": false
  - if:
      required:
        - reg
    then:
      $ref: /schemas/memory-controllers/mc-peripheral-props.yaml#
  - if:
      required:
        - reg-io-width
      properties:
        reg-io-width:
          const: 2
    then:
      required:
        - reg-shift
      properties:
        reg-shift:
          minimum: 1
  - if:
      required:
        - reg-io-width
      properties:
        reg-io-width:
          const: 4
    then:
      required:
        - reg-shift
      properties:
        reg-shift:
          minimum: 2

unevaluatedProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>
    #include <dt-bindings/interrupt-controller/irq.h>

    floppy-controller@8000000 {
        compatible = "commodore,f011d", "commodore,f011";
        reg = <0x08000000 0x40>;
        reg-shift = <2>;
        reg-io-width = <4>;
        interrupts = <17 IRQ_TYPE_LEVEL_LOW>;
        clocks = <&clock_8mhz>;
        reset-gpios = <&gpio1 16 GPIO_ACTIVE_LOW>;
        vcc-supply = <&supply_5v>;
        #address-cells = <1>;
        #size-cells = <0>;

        drive@0 {
            reg = <0>;
            cylinders = <82>;
            step-time-us = <3000>;
            settle-time-us = <18000>;
            spin-up-time-ms = <500>;
            no-disk-in;
        };

        drive@1 {
            reg = <1>;
            precomp-cylinder = <43>;
        };
    };

  - |
    /* As in the C65: no index sensor. The interrupt is not wired. */
    floppy-controller@d080 {
        compatible = "commodore,f011b", "commodore,f011";
        reg = <0xd080 0x10>;
        commodore,no-index;
        commodore,data-spacing-ns = <5000>;
        #address-cells = <1>;
        #size-cells = <0>;

        drive@0 {
            reg = <0>;
        };
    };

  - |
    floppy-controller {
        compatible = "commodore,f011d", "commodore,f011";
        address-gpios = <&gpio 4 0>, <&gpio 5 0>, <&gpio 6 0>, <&gpio 7 0>;
        rw-gpios = <&gpio 3 0>;
        ph0-gpios = <&gpio 18 0>;
        data-out-gpios = <&gpio 8 0>, <&gpio 9 0>, <&gpio 10 0>, <&gpio 11 0>,
                         <&gpio 12 0>, <&gpio 13 0>, <&gpio 16 0>, <&gpio 17 0>;
        data-in-gpios = <&gpio 20 0>, <&gpio 21 0>, <&gpio 22 0>, <&gpio 23 0>,
                        <&gpio 24 0>, <&gpio 25 0>, <&gpio 26 0>, <&gpio 27 0>;
        #address-cells = <1>;
        #size-cells = <0>;

        drive@0 {
            reg = <0>;
        };
    };

  - |
    /* The MEGA65's design, in an FPGA beside the CPU. */
    floppy-controller@43c00000 {
        compatible = "mega65,f011";
        reg = <0x43c00000 0x40>;
        reg-shift = <2>;
        reg-io-width = <4>;
        #address-cells = <1>;
        #size-cells = <0>;

        drive@0 {
            reg = <0>;
        };
    };
