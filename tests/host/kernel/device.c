// SPDX-License-Identifier: GPL-2.0-only
/* Loading the module, and binding its drivers to the controllers. */
#include "kernel.h"

#define PARAMETERS	16

struct devres {
	void (*action)(void *data);
	void *data;
	struct devres *next;
};

/* A bool or an int. */
static struct parameter {
	const char *name;
	void *value;
	size_t bytes;
	int initial;
} parameters[PARAMETERS];

static unsigned int parameter_count;
static bool loaded;
static struct platform_device controllers[PORT_CONTROLLERS];

void add_parameter(const char *name, void *value, size_t bytes)
{
	struct parameter *parameter = &parameters[parameter_count++];

	*parameter = (struct parameter){ name, value, bytes };
	memcpy(&parameter->initial, value, bytes);
}

bool kernel_set_parameter(const char *name, const char *value)
{
	for (const struct parameter *at = parameters; at < parameters + parameter_count; at++) {
		if (strcmp(at->name, name))
			continue;
		if (at->bytes == sizeof(bool))
			return !kstrtobool(value, at->value);
		return sscanf(value, "%i", (int *)at->value) == 1;
	}
	return false;
}

void kernel_start(const struct board_load *load)
{
	for (const struct parameter *at = parameters; at < parameters + parameter_count; at++)
		memcpy(at->value, &at->initial, at->bytes);
	memset(controllers, 0, sizeof(controllers));
	sched_start(load);
}

void kernel_add_controller(unsigned int number, struct fwnode_handle *node)
{
	struct platform_device *pdev = &controllers[number];

	strscpy(pdev->dev.kobj.name, node->name);
	pdev->dev.fwnode = node;
	pdev->dev.of_node = (struct device_node *)node;
	pdev->registers.bytes = PORT_WINDOW_BYTES;
}

unsigned int controller_number(const struct device *dev)
{
	return container_of(dev, struct platform_device, dev) - controllers;
}

void host_load(void)
{
	if (!loaded && init_module())
		kernel_panic("the module did not load");
	loaded = true;
}

void host_unload(void)
{
	close_all_files();
	if (loaded)
		cleanup_module();
	loaded = false;
}

void kernel_stop(void)
{
	host_unload();
	sched_stop();
}

int devm_add_action_or_reset(struct device *dev, void (*action)(void *data), void *data)
{
	struct devres *resource = malloc(sizeof(*resource));

	*resource = (struct devres){ action, data, dev->resources };
	dev->resources = resource;
	return 0;
}

void *devm_kzalloc(struct device *dev, size_t bytes, int gfp)
{
	void *memory = kzalloc(bytes, gfp);

	devm_add_action_or_reset(dev, free, memory);
	return memory;
}

static void free_irq(void *irq)
{
	set_irq_handler((long)irq, NULL, NULL);
}

int devm_request_irq(struct device *dev, int irq, irq_handler_t handler, unsigned long flags,
		     const char *name, void *data)
{
	set_irq_handler(irq, handler, data);
	return devm_add_action_or_reset(dev, free_irq, (void *)(long)irq);
}

static void release_resources(struct device *dev)
{
	while (dev->resources) {
		struct devres *resource = dev->resources;

		dev->resources = resource->next;
		resource->action(resource->data);
		free(resource);
	}
}

static void probe_if_compatible(struct platform_device *pdev, const struct platform_driver *driver)
{
	const struct of_device_id *id = driver->driver.of_match_table;
	const char *compatible;
	int err;

	if (fwnode_property_read_string(pdev->dev.fwnode, "compatible", &compatible))
		return;
	while (id->compatible && strcmp(id->compatible, compatible))
		id++;
	if (!id->compatible)
		return;
	pdev->dev.match_data = id->data;
	err = driver->probe(pdev);
	if (err) {
		dev_err(&pdev->dev, "probe failed with error %d\n", err);
		release_resources(&pdev->dev);
		return;
	}
	pdev->driver = driver;
}

int platform_register_drivers(struct platform_driver *const *drivers, unsigned int count)
{
	for (unsigned int i = 0; i < PORT_CONTROLLERS && controllers[i].dev.fwnode; i++)
		for (unsigned int driver = 0; driver < count; driver++)
			probe_if_compatible(&controllers[i], drivers[driver]);
	return 0;
}

static const struct pnp_driver *pnp_driver;

static int probe_pnp(struct platform_device *pdev)
{
	return pnp_driver->probe(pdev, pnp_driver->id_table);
}

/* A PC's controller has a node too, which is "compatible" with its Plug and Play ID. */
int pnp_register_driver(const struct pnp_driver *driver)
{
	static struct of_device_id ids[2];
	static struct platform_driver bridge = { probe_pnp, .driver.of_match_table = ids };

	pnp_driver = driver;
	ids[0].compatible = driver->id_table->id;
	bridge.remove = driver->remove;
	bridge.shutdown = driver->shutdown;
	bridge.driver.pm = driver->driver.pm;
	return platform_register_drivers(&(struct platform_driver *){ &bridge }, 1);
}

void pnp_unregister_driver(const struct pnp_driver *driver)
{
	if (controllers[0].driver && controllers[0].driver->probe == probe_pnp)
		host_unbind(0);
}

void host_unbind(unsigned int controller)
{
	struct platform_device *pdev = &controllers[controller];

	if (!pdev->driver)
		return;
	pdev->driver->remove(pdev);
	pdev->driver = NULL;
	release_resources(&pdev->dev);
}

void platform_unregister_drivers(struct platform_driver *const *drivers, unsigned int count)
{
	for (unsigned int i = 0; i < PORT_CONTROLLERS; i++)
		host_unbind(i);
}

int platform_get_irq_optional(struct platform_device *pdev, unsigned int index)
{
	if (!device_property_present(&pdev->dev, "interrupts"))
		return -ENXIO;
	return FIRST_IRQ + (pdev - controllers);
}

void *devm_platform_get_and_ioremap_resource(struct platform_device *pdev, unsigned int index,
					     struct resource **resource)
{
	if (resource)
		*resource = &pdev->registers;
	return (void *)(REGISTERS_BASE + (pdev - controllers) * PORT_WINDOW_BYTES);
}

int fwnode_property_read_string(const struct fwnode_handle *node, const char *name,
				const char **value)
{
	/* The last of a name holds, as in an overlay. */
	for (unsigned int i = node ? node->property_count : 0; i--;) {
		if (!strcmp(node->properties[i].name, name)) {
			*value = node->properties[i].value;
			return 0;
		}
	}
	return -EINVAL;
}

bool fwnode_property_present(const struct fwnode_handle *node, const char *name)
{
	const char *value;

	return !fwnode_property_read_string(node, name, &value);
}

int fwnode_property_read_u32(const struct fwnode_handle *node, const char *name, u32 *value)
{
	const char *text;
	char *end;
	u32 number;

	if (fwnode_property_read_string(node, name, &text))
		return -EINVAL;
	number = strtoul(text, &end, 0);
	if (end == text || *end)
		return -EOVERFLOW;
	*value = number;
	return 0;
}

int fwnode_property_count_u32(const struct fwnode_handle *node, const char *name)
{
	u32 value;
	int err = fwnode_property_read_u32(node, name, &value);

	return err ? err : 1;
}

unsigned int device_get_child_node_count(const struct device *dev)
{
	const struct fwnode_handle *node;
	unsigned int count = 0;

	device_for_each_child_node(dev, node)
		count++;
	return count;
}
