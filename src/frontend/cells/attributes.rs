//! Which attributes and groups a Liberty cell may have.
//!
//! Invariant: whatever stands in a cell that gets a model is either read by `model`, or is known to change no value.

use super::gates::Lack;
use super::liberty::Group;

/// What the model reads of each kind of group.
fn modelled(kind: &str) -> &'static str {
    match kind {
        "cell" => "pin bus bundle type ff ff_bank latch latch_bank statetable",
        "pin" | "bus" | "bundle" => {
            "pin bus_type members direction function state_function three_state internal_node input_map \
             driver_type power_down_function"
        }
        "ff" | "ff_bank" => {
            "clocked_on next_state clear preset clear_preset_var1 clear_preset_var2 power_down_function"
        }
        "latch" | "latch_bank" => {
            "enable data_in clear preset clear_preset_var1 clear_preset_var2 power_down_function"
        }
        "statetable" => "table power_down_function",
        "type" => "base_type data_type bit_width bit_from bit_to downto",
        _ => "",
    }
}

/// A `*` stands for any beginning or ending.
const HARMLESS: [&str; 6] = [
    // Timing and noise.
    "timing timing_model_type interface_timing mode_definition generated_clock tlatch min_* max_* minimum_period \
     *capacitance *capacitance_range fanout_load driver_waveform* ccsn_* input_ccb output_ccb dc_current \
     scaling_factors *_threshold_pct_rise *_threshold_pct_fall slew_* rise_current_slope_* fall_current_slope_* \
     rise_time_* fall_time_* hyperbolic_noise_* char_config ocv_* has_pass_gate is_unbuffered \
     is_pll_cell is_pll_*_pin propagating_ccb sensitization_master pin_name_map hysteresis edge_rate_* \
     rise_wor_* fall_wor_* wired_connection_class",
    // Power. Every cell counts as powered.
    "pg_pin pg_setting_* internal_power *leakage_power leakage_current gate_leakage dynamic_current \
     intrinsic_parasitic related_power_pin related_ground_pin related_bias_pin related_pg_pin rail_connection \
     *_signal_level *_signal_level_low *_signal_level_high *_signal_voltage input_voltage output_voltage \
     *put_voltage_range always_on power_cell_type switch_cell_type switch_pin threshold_voltage_group \
     is_level_shifter level_shifter_* is_isolation_cell isolation_cell_* std_cell_main_rail ao_* \
     electromigration em_temp_degradation_factor drive_current pulling_current pulling_resistance \
     alive_during_* permit_power_down is_isolated isolation_enable_condition",
    // Layout.
    "area cell_footprint antenna_* is_decap_cell is_filler_cell is_tap_cell is_macro_cell is_macro is_soi \
     is_physical_only physical_* pad_cell pad_type is_pad auxiliary_pad_cell multicell_pad_pin has_builtin_pad \
     bond_pads connection_class geometry_print routing_track resource_usage is_analog",
    // Advice to synthesis.
    "dont_use dont_touch dont_fault dont_false_path map_only preferred prefer_tied use_for_size_only \
     user_function_class vhdl_name base_name drive_strength drive_type io_type single_bit_degenerate \
     handle_negative_constraint must_connect is_unconnected pin_func_type bus_naming_style",
    // What repeats the functions in other words.
    "clock clock_gate_* clock_gating_integrated_cell is_clock_* clock_isolation_cell_clock_pin nextstate_type \
     inverted_output pin_opposite pin_equal test_cell test_output_only signal_type data_in_type is_inverting",
    // Remarks.
    "comment cell_description short_description",
];

/// These state behaviour that the model lacks, even in a library that `define`s them for an older tool.
const NOT_MODELLED: &str = "x_function contention_condition scan_* complementary_pin fault_model pulse_clock \
    pull_*_function clocked_on_also enable_also retention_* save_* restore_* *_condition memory* lut short \
    force_* seq* state generic";

fn is_among(name: &str, patterns: &str) -> bool {
    patterns.split_whitespace().any(|pattern| match pattern.split_once('*') {
        Some((start, end)) => name.strip_prefix(start).is_some_and(|rest| rest.ends_with(end)),
        None => pattern == name,
    })
}

/// Refuses the first thing in a cell, or in a part of it, that could change what the cell does.
pub fn vet(group: &Group, library: &Group) -> Result<(), Lack> {
    let modelled = modelled(&group.kind);
    let is_users = |name: &str| {
        let declares = |(attribute, values): &(String, Vec<String>)| {
            matches!(attribute.as_str(), "define" | "define_group")
                && values.first().is_some_and(|one| one == name)
        };
        library.attributes.iter().any(declares) && !is_among(name, NOT_MODELLED)
    };
    let owner = || match group.kind.as_str() {
        "cell" => "it".to_owned(),
        kind => format!("its {kind} `{}`", group.names.first().map_or("", String::as_str)),
    };
    let inner = group.groups.iter().map(|inner| &inner.kind);
    for name in group.attributes.iter().map(|(name, _)| name).chain(inner) {
        if !is_among(name, modelled) && !HARMLESS.iter().any(|list| is_among(name, list)) && !is_users(name) {
            return Err(format!("{} has `{name}`, which is not modelled,", owner()));
        }
    }
    let is_contradicted = |(name, values): &&(String, Vec<String>)| {
        is_among(name, modelled) && (group.values(name) != values || values.len() != 1 && name != "members")
    };
    if let Some((name, _)) = group.attributes.iter().find(is_contradicted) {
        return Err(format!("{} has no single value for `{name}`", owner()));
    }
    let mut parts = group.groups.iter().filter(|inner| is_among(&inner.kind, modelled));
    parts.try_for_each(|part| vet(part, library))
}
